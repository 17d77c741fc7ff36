// Comparisons and selection.
#include <cmath>

#include "isa/float_modifiers.hpp"
#include "isa/lanewise.hpp"
#include "isa/opcodes.hpp"

namespace gpusim {
namespace {

// Every comparison is a set of the ways in which two values can be related.
constexpr uint32_t kLess = 1;
constexpr uint32_t kEqual = 2;
constexpr uint32_t kGreater = 4;
constexpr uint32_t kUnordered = 8;

constexpr std::pair<std::string_view, uint32_t> kComparisons[] = {
    {"eq", kEqual},
    {"ne", kLess | kGreater},
    {"lt", kLess},
    {"le", kLess | kEqual},
    {"gt", kGreater},
    {"ge", kGreater | kEqual},
    {"lo", kLess},
    {"ls", kLess | kEqual},
    {"hi", kGreater},
    {"hs", kGreater | kEqual},
    {"equ", kUnordered | kEqual},
    {"neu", kUnordered | kLess | kGreater},
    {"ltu", kUnordered | kLess},
    {"leu", kUnordered | kLess | kEqual},
    {"gtu", kUnordered | kGreater},
    {"geu", kUnordered | kGreater | kEqual},
    {"num", kLess | kEqual | kGreater},
    {"nan", kUnordered},
};

template <class T>
uint32_t compare(T a, T b, uint32_t accepted) {
  const uint32_t relation = (a < b) * kLess | (a == b) * kEqual | (a > b) * kGreater;
  return ((relation | (relation == 0) * kUnordered) & accepted) != 0 ? 1 : 0;
}

uint32_t combine_predicates(uint32_t a, uint32_t b, uint32_t truth_table) {
  return truth_table >> ((a & 1) + (b & 1)) & 1;
}

template <class T>
uint32_t is_in_class(T a, uint32_t classes) {
  return classes >> std::fpclassify(a) & 1;
}

Handler compare_handler(ptx::Type type) {
  const auto make = []<class T>(T) { return lanewise<compare<T>>(); };
  return type.is_float() ? for_float(type, make) : for_integer(type, make);
}

Handler choose_handler(ptx::Type type) {
  return for_width(type, []<class T>(T) { return lanewise<choose<T>>(); });
}

/// The inputs of compare(), from a statement of the form `op.cmp d, a, b`.
std::vector<Operand> comparison_inputs(Translation& t, ptx::Type type) {
  if (type == ptx::kF64) t.count_as_fp64();
  FloatModifiers modifiers(t);
  for (const auto& [name, relations] : kComparisons) {
    if (t.take(name)) return {modifiers.source(1, type), modifiers.source(2, type), t.constant(relations)};
  }
  throw ptx::Unsupported("the comparison is not known");
}

/// The last two inputs of combine_predicates(), whose table is indexed by the number of true predicates.
std::pair<Operand, Operand> combination_inputs(Translation& t) {
  const std::string_view logic = t.take_any({"and", "or", "xor"});
  if (logic.empty()) return {t.constant(0), t.constant(0b110)};
  return {t.compute(lanewise<identity<uint32_t>>(), {t.source(3, ptx::kPred)}),
          t.constant(logic == "and"  ? 0b100
                     : logic == "or" ? 0b110
                                     : 0b010)};
}

void decode_set_predicate(Translation& t) {
  const ptx::Type type = t.take_type();
  const std::vector<Operand> inputs = comparison_inputs(t, type);
  if (t.operand_count() == 3 && t.elements(0).size() == 1) {
    t.emit(compare_handler(type), {t.destination()}, inputs);
    return;
  }
  Operand outcome = t.compute(compare_handler(type), inputs);
  const auto [other, truth_table] = combination_inputs(t);
  for (const ptx::Term& output : t.elements(0)) {
    t.emit(lanewise<combine_predicates>(), {t.destination(output)}, {outcome, other, truth_table});
    outcome = t.compute(lanewise<logical_not>(), {outcome});  // The second of p|q takes the opposite.
  }
}

void decode_set(Translation& t) {
  const ptx::Type result_type = t.take_type();
  const ptx::Type type = t.take_type();
  if (result_type.bits != 32) refuse_type();
  const Operand outcome = t.compute(compare_handler(type), comparison_inputs(t, type));
  const auto [other, truth_table] = combination_inputs(t);
  const Operand combined = t.compute(lanewise<combine_predicates>(), {outcome, other, truth_table});
  const Operand truth = t.constant(result_type.is_float() ? std::bit_cast<uint32_t>(1.0F) : UINT32_MAX);
  t.emit(choose_handler(result_type), {t.destination()}, {truth, t.constant(0), combined});
}

void decode_select_by_sign(Translation& t) {
  const ptx::Type type = t.take_type();
  const ptx::Type sign_type = t.take_type();
  const Operand sign = FloatModifiers(t).source(3, sign_type);
  const Operand condition =
      t.compute(compare_handler(sign_type), {sign, t.constant(0), t.constant(kGreater | kEqual)});
  t.emit(choose_handler(type), {t.destination()}, {t.source(1, type), t.source(2, type), condition});
}

void decode_test_class(Translation& t) {
  constexpr uint32_t kNormal = 1 << FP_NORMAL | 1 << FP_ZERO;  // PTX counts zero as normal.
  constexpr uint32_t kFinite = kNormal | 1 << FP_SUBNORMAL;
  constexpr std::pair<std::string_view, uint32_t> kClasses[] = {{"finite", kFinite},
                                                                {"infinite", 1 << FP_INFINITE},
                                                                {"number", kFinite | 1 << FP_INFINITE},
                                                                {"notanumber", 1 << FP_NAN},
                                                                {"normal", kNormal},
                                                                {"subnormal", 1 << FP_SUBNORMAL}};
  const ptx::Type type = t.take_type();
  for (const auto& [name, classes] : kClasses) {
    if (!t.take(name)) continue;
    t.emit(for_float(type, []<class T>(T) { return lane_by_lane<is_in_class<T>>(); }), {t.destination()},
           {t.source(1, type), t.constant(classes)});
    return;
  }
  throw ptx::Unsupported("the class is not known");
}

}  // namespace

void add_comparison_opcodes(OpcodeTable& table) {
  table["setp"] = decode_set_predicate;
  table["set"] = decode_set;
  table["slct"] = decode_select_by_sign;
  table["testp"] = decode_test_class;
  table["selp"] = [](Translation& t) {
    const ptx::Type type = t.take_type();
    t.emit(choose_handler(type), {type, type, ptx::kPred});
  };
}

}  // namespace gpusim
