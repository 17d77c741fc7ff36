#include "ptx/terms.hpp"

#include <algorithm>
#include <bit>
#include <charconv>

#include "ptx/parser.hpp"

namespace gpusim::ptx {
namespace {

bool starts_with_digit(std::string_view token) {
  return !token.empty() && token[0] >= '0' && token[0] <= '9';
}

Term parse_literal(Lexer& lexer) {
  const bool negative = lexer.accept("-");
  std::string_view digits = lexer.peek();
  if (!starts_with_digit(digits)) lexer.fail("a number");
  Term term;
  int base = 10;
  if (digits.find('.') != std::string_view::npos) {
    double real = 0;
    if (std::from_chars(digits.begin(), digits.end(), real).ptr != digits.end()) lexer.fail("a number");
    term.kind = Term::double_literal;
    term.value = std::bit_cast<uint64_t>(real);
  } else {
    if (digits.ends_with('U')) digits.remove_suffix(1);
    if (digits.size() > 1 && digits[0] == '0') {
      const char letter = static_cast<char>(digits[1] | ' ');
      if (letter == 'f') term.kind = Term::single_literal;
      if (letter == 'd') term.kind = Term::double_literal;
      base = letter <= '9' ? 8 : letter == 'b' ? 2 : 16;
      digits.remove_prefix(base == 8 ? 1 : 2);
    }
    if (std::from_chars(digits.begin(), digits.end(), term.value, base).ptr != digits.end()) {
      lexer.fail("a number");
    }
  }
  lexer.take();
  if (negative && term.kind == Term::integer_literal) term.value = -term.value;
  if (negative && term.kind != Term::integer_literal)
    term.value ^= 1ULL << (term.kind == Term::single_literal ? 31 : 63);
  return term;
}

Term parse_list(Lexer& lexer, std::string_view closer) {
  Term list;
  list.kind = Term::operand_list;
  if (lexer.peek() != closer) list.items = parse_terms(lexer);
  lexer.expect(closer);
  return list;
}

/// Reads `name<N>` or `name[N]...`, completing a variable whose size so far is that of one element.
void parse_declarator(Lexer& lexer, Variable& variable) {
  variable.name = lexer.take();
  if (lexer.accept("<")) {
    variable.register_count = static_cast<uint32_t>(parse_integer(lexer));
    lexer.expect(">");
  }
  while (lexer.accept("[")) {
    variable.size *= lexer.peek() == "]" ? 0 : parse_integer(lexer);
    lexer.expect("]");
  }
}

Variable parse_attributes(Lexer& lexer) {
  Variable variable;
  const auto space = space_named(lexer.peek());
  if (!space) lexer.fail("a state space");
  variable.space = *space;
  lexer.take();
  bool describes_pointee = false;
  while (lexer.peek().starts_with('.')) {
    if (lexer.accept(".align")) {
      const auto alignment = static_cast<uint32_t>(parse_integer(lexer));
      if (!describes_pointee) variable.alignment = alignment;
    } else if (lexer.accept(".attribute")) {
      for (const std::string_view token : {"(", ".managed", ")"}) lexer.expect(token);
      variable.managed = true;
    } else if (lexer.accept(".f16x2") || lexer.accept(".bf16x2")) {
      variable.type = kU32;
    } else if (const auto type = type_named(lexer.peek().substr(1))) {
      variable.type = *type;
      lexer.take();
    } else if (lexer.peek() == ".ptr" || space_named(lexer.peek())) {
      describes_pointee = true;
      lexer.take();
    } else {
      lexer.fail("a known type");
    }
  }
  variable.size = variable.type.bytes();
  variable.alignment = std::max(variable.alignment, variable.type.bytes());
  return variable;
}

void flatten_into(std::vector<Term>& elements, Term term) {
  if (term.kind != Term::operand_list) return elements.push_back(std::move(term));
  for (Term& item : term.items) flatten_into(elements, std::move(item));
}

}  // namespace

uint64_t parse_integer(Lexer& lexer) { return parse_literal(lexer).value; }

Term parse_term(Lexer& lexer) {
  if (lexer.accept("{")) return parse_list(lexer, "}");
  if (lexer.accept("(")) return parse_list(lexer, ")");
  if (lexer.accept("[")) {
    Term address = parse_list(lexer, "]");
    return address.items.size() == 1 ? address.items[0] : address;
  }
  if (lexer.peek() == "-" || starts_with_digit(lexer.peek())) {
    Term literal = parse_literal(lexer);
    if (!lexer.accept("(")) return literal;
    Term address = parse_term(lexer);
    lexer.expect(")");
    address.selected_byte = std::countr_zero(literal.value) / 8;
    return address;
  }
  Term term;
  term.kind = Term::symbol;
  term.negated = lexer.accept("!");
  term.name = lexer.take();
  // A global or constant variable's address is already generic here.
  if (term.name == "generic" && lexer.accept("(")) {
    term.name = lexer.take();
    lexer.expect(")");
  }
  if (lexer.accept("+") || lexer.peek() == "-") term.value = parse_integer(lexer);
  if (!lexer.accept("|")) return term;
  Term pair;
  pair.kind = Term::operand_list;
  pair.items = {term, parse_term(lexer)};
  return pair;
}

std::vector<Term> parse_terms(Lexer& lexer) {
  std::vector<Term> terms;
  do {
    terms.push_back(parse_term(lexer));
  } while (lexer.accept(","));
  return terms;
}

std::vector<Term> parse_initializer(std::string_view text) {
  Lexer lexer(text);
  std::vector<Term> elements;
  if (!lexer.at_end()) flatten_into(elements, parse_term(lexer));
  return elements;
}

std::optional<Variable::Space> space_named(std::string_view directive) {
  if (directive == ".reg") return Variable::registers;
  if (directive == ".param") return Variable::parameter;
  if (directive == ".local") return Variable::local;
  if (directive == ".shared") return Variable::shared;
  if (directive == ".global") return Variable::global;
  if (directive == ".const") return Variable::constant;
  return std::nullopt;
}

Variable parse_variable(Lexer& lexer) {
  Variable variable = parse_attributes(lexer);
  parse_declarator(lexer, variable);
  return variable;
}

void parse_declarations(Lexer& lexer, std::unordered_map<std::string_view, Variable>& variables) {
  const Variable attributes = parse_attributes(lexer);
  do {
    Variable variable = attributes;
    parse_declarator(lexer, variable);
    const bool initialized = lexer.accept("=");
    if (initialized) variable.initializer = lexer.take_statement();
    variables[variable.name] = variable;
    if (initialized) return;
  } while (lexer.accept(","));
  lexer.expect(";");
}

}  // namespace gpusim::ptx
