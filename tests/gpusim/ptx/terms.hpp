// The parts of the grammar that modules and function bodies share.
#pragma once

#include "ptx/lexer.hpp"
#include "ptx/syntax.hpp"

namespace gpusim::ptx {

uint64_t parse_integer(Lexer& lexer);
Term parse_term(Lexer& lexer);

/// Reads one or more terms with commas between.
std::vector<Term> parse_terms(Lexer& lexer);

std::optional<Variable::Space> space_named(std::string_view directive);

/// Reads one declaration, from its state space to the end of its dimensions.
Variable parse_variable(Lexer& lexer);

/// Reads a whole statement of declarations, such as `.reg .b32 a, b;` or `.global .u32 x = 1;`.
void parse_declarations(Lexer& lexer, std::unordered_map<std::string_view, Variable>& variables);

}  // namespace gpusim::ptx
