// PTX as written. Every string_view points into the module's text.
#pragma once

#include <cstdint>
#include <optional>
#include <stdexcept>
#include <string_view>
#include <unordered_map>
#include <vector>

namespace gpusim::ptx {

/// PTX that is malformed, or beyond what the simulator knows.
struct Unsupported : std::runtime_error {
  using std::runtime_error::runtime_error;
};

struct Type {
  enum Kind : uint8_t { untyped, unsigned_integer, signed_integer, floating, brain_float, predicate };
  Kind kind = untyped;
  uint8_t bits = 0;

  uint32_t bytes() const { return bits / 8U; }
  bool is_float() const { return kind == floating || kind == brain_float; }
  bool is_signed() const { return kind == signed_integer; }
  bool operator==(const Type&) const = default;
};

inline constexpr Type kPred{Type::predicate, 32};
inline constexpr Type kU32{Type::unsigned_integer, 32};
inline constexpr Type kU64{Type::unsigned_integer, 64};
inline constexpr Type kF32{Type::floating, 32};
inline constexpr Type kF64{Type::floating, 64};

/// The type with a name such as "u32", if there is one.
std::optional<Type> type_named(std::string_view name);

/// An operand, or an element of an initialiser.
struct Term {
  enum Kind : uint8_t {
    symbol,           ///< name + value; also the inside of [name + value]
    integer_literal,  ///< value
    single_literal,   ///< value holds a float's bits
    double_literal,   ///< value holds a double's bits
    operand_list,     ///< {a, b}, (a, b) or a|b
  };
  Kind kind = integer_literal;
  bool negated = false;
  int selected_byte = -1;  ///< For 0xff00(name), with which initialisers spell an address byte by byte.
  std::string_view name;
  uint64_t value = 0;
  std::vector<Term> items;

  /// The bits of a literal as an operand of the given type.
  uint64_t bits_as(Type type) const;
};

struct Variable {
  enum Space : uint8_t { registers, parameter, local, shared, global, constant };
  Space space = registers;
  Type type;
  std::string_view name;
  uint64_t size = 0;  ///< In bytes; 0 for dynamic shared memory.
  uint32_t alignment = 1;
  uint32_t register_count = 0;  ///< N in %r<N>.
  bool managed = false;
  std::string_view initializer;
};

struct Statement {
  std::string_view text;
  std::string_view opcode;  ///< With its modifiers: "ld.global.u32".
  std::optional<Term> guard;
  std::vector<Term> operands;
  size_t scope = 0;
  uint32_t source = 0;  ///< A place in SourceLines.
};

/// A pair of braces. Scope 0 is the function's, and its own parent.
struct Scope {
  size_t parent = 0;
  std::unordered_map<std::string_view, Variable> variables;
  std::unordered_map<std::string_view, size_t> labels;  ///< To the index of the next statement.
  std::unordered_map<std::string_view, std::vector<Term>> branch_tables;
};

struct Body {
  std::vector<Scope> scopes;
  std::vector<Statement> statements;
};

struct Function {
  std::string_view name;
  std::vector<Variable> parameters;
  std::vector<Variable> results;
  uint32_t max_threads = 0;                ///< From __launch_bounds__, or 0.
  std::vector<uint32_t> required_threads;  ///< From .reqntid.
  std::string_view body;                   ///< Parsed when a kernel first needs it.
  bool is_kernel = false;
};

struct Module {
  int architecture = 0;                                  ///< 80 for sm_80.
  std::unordered_map<uint64_t, std::string_view> files;  ///< By the number that .loc gives.
  std::vector<Function> functions;
  std::unordered_map<std::string_view, size_t> function_index;
  std::unordered_map<std::string_view, Variable> variables;
};

}  // namespace gpusim::ptx
