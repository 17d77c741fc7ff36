#include "ptx/parser.hpp"

#include <charconv>

#include "ptx/terms.hpp"

namespace gpusim::ptx {
namespace {

std::vector<Variable> parse_parameters(Lexer& lexer) {
  std::vector<Variable> parameters;
  if (!lexer.accept("(")) return parameters;
  while (!lexer.accept(")")) {
    parameters.push_back(parse_variable(lexer));
    lexer.accept(",");
  }
  return parameters;
}

void parse_function(Lexer& lexer, Module& module) {
  Function function;
  function.is_kernel = lexer.take() == ".entry";
  function.results = parse_parameters(lexer);
  function.name = lexer.take();
  function.parameters = parse_parameters(lexer);
  while (lexer.peek() != "{") {
    const std::string_view directive = lexer.take();
    if (directive == ";") return;
    if (directive == ".pragma") lexer.take_statement();
    if (directive != ".maxntid" && directive != ".reqntid") continue;
    function.max_threads = 1;
    for (const Term& extent : parse_terms(lexer)) {
      function.max_threads *= static_cast<uint32_t>(extent.value);
      if (directive == ".reqntid") function.required_threads.push_back(static_cast<uint32_t>(extent.value));
    }
  }
  function.body = lexer.take_braces();
  module.function_index[function.name] = module.functions.size();
  module.functions.push_back(std::move(function));
}

/// Reads an instruction, or a label together with any directive that it names.
void parse_statement(Lexer& lexer, Body& body, size_t scope) {
  Statement statement;
  statement.scope = scope;
  const char* start = lexer.peek().data();
  if (lexer.accept("@")) statement.guard = parse_term(lexer);
  statement.opcode = lexer.take();
  if (lexer.accept(":")) {
    if (lexer.accept(".branchtargets")) {
      body.scopes[scope].branch_tables[statement.opcode] = parse_terms(lexer);
    } else if (lexer.peek() == ".callprototype" || lexer.peek() == ".calltargets") {
      lexer.take_statement();
    } else {
      body.scopes[scope].labels[statement.opcode] = body.statements.size();
    }
    return;
  }
  if (lexer.peek() != ";") statement.operands = parse_terms(lexer);
  statement.text = std::string_view(start, lexer.peek().data());
  lexer.expect(";");
  body.statements.push_back(std::move(statement));
}

}  // namespace

Module parse_module(std::string_view text) {
  Module module;
  Lexer lexer(text);
  while (!lexer.at_end()) {
    const std::string_view token = lexer.peek();
    if (token == ".version" || token == ".address_size" || token == ".file") {
      lexer.skip_line();
    } else if (lexer.accept(".target")) {
      const std::string_view target = lexer.peek().substr(lexer.peek().find('_') + 1);
      std::from_chars(target.begin(), target.end(), module.architecture);
      lexer.skip_line();
    } else if (token == ".visible" || token == ".extern" || token == ".weak" || token == ".common") {
      lexer.take();
    } else if (token == ".entry" || token == ".func") {
      parse_function(lexer, module);
    } else if (space_named(token)) {
      parse_declarations(lexer, module.variables);
    } else if (token == ".section") {
      while (lexer.peek() != "{") lexer.take();
      lexer.take_braces();
    } else if (token == ".pragma") {
      lexer.take_statement();
    } else {
      lexer.fail("a known directive");
    }
  }
  return module;
}

Body parse_body(const Function& function) {
  Body body;
  body.scopes.emplace_back();
  for (const Variable& parameter : function.parameters) body.scopes[0].variables[parameter.name] = parameter;
  for (const Variable& result : function.results) body.scopes[0].variables[result.name] = result;

  Lexer lexer(function.body.substr(1, function.body.size() - 2));
  size_t scope = 0;
  while (!lexer.at_end()) {
    if (lexer.accept(";")) continue;
    if (lexer.accept("{")) {
      body.scopes.emplace_back().parent = scope;
      scope = body.scopes.size() - 1;
    } else if (lexer.accept("}")) {
      scope = body.scopes[scope].parent;
    } else if (lexer.peek() == ".loc") {
      lexer.skip_line();
    } else if (lexer.peek() == ".pragma") {
      lexer.take_statement();
    } else if (space_named(lexer.peek())) {
      parse_declarations(lexer, body.scopes[scope].variables);
    } else {
      parse_statement(lexer, body, scope);
    }
  }
  return body;
}

}  // namespace gpusim::ptx
