#include "io/text/bin_range.hpp"

#include <cmath>
#include <string>

#include "io/text/affixes.hpp"

namespace flsh::io {
namespace {

/// Far above any real label. It bounds the search for the place where a range splits.
constexpr std::size_t kLongestLabel = 200;

/// The label in lower case, with one spelling of each sign, and without units and spaces.
std::string plain_label(std::string_view cell) {
  const std::string lower = lower_case(cell);
  std::string_view rest = lower;
  // The ' is a spreadsheet's mark of text, and Y is Eurostat's of an age.
  take_prefix(rest, {"'"});
  take_prefix(rest, {"aged", "ages", "age", "y"});
  std::string label;
  while (!rest.empty()) {
    const bool is_between_digits =
        !label.empty() && is_digit(label.back()) && rest.size() > 1 && is_digit(rest[1]);
    if (is_between_digits && take_prefix(rest, {" "})) {
      label += "\u00A0";
    } else if (take_prefix(rest, {"\u2010", "\u2011", "\u2013", "\u2014", "\u2212"}) ||
               (is_between_digits && take_prefix(rest, {"_"}))) {
      label += '-';
    } else if (take_prefix(rest, {"\u2264"})) {
      label += "<=";
    } else if (take_prefix(rest, {"\u2265"})) {
      label += ">=";
    } else if (take_prefix(rest, {"\u221E", "infinity"})) {
      label += "inf";
    } else if (!take_prefix(rest, {" ", "_", "$", "\u20AC", "\u00A3", "%", "years of age", "years old",
                                   "years", "year", "yrs"})) {
      label += rest.front();
      rest.remove_prefix(1);
    }
  }
  return label;
}

class BinRangeParser {
 public:
  BinRangeParser(const NumberFormat& format, BinRange& bin) : format_(format), bin_(bin) {}

  NumberStatus parse(std::string_view label) {
    const bool is_read = read_number(label) || read_interval(label) || read_open(label) || read_range(label);
    if (!is_read) return NumberStatus::unreadable;
    if (is_ambiguous_) return NumberStatus::ambiguous;
    if (bin_.upper == HUGE_VAL && bin_.style == range) bin_.style = edges;
    const bool has_a_bound = std::isfinite(bin_.lower) || std::isfinite(bin_.upper);
    return has_a_bound && bin_.lower <= bin_.upper ? NumberStatus::ok : NumberStatus::unreadable;
  }

 private:
  using enum BinRange::Style;

  bool read_bound(std::string_view text, double& bound) {
    if (text == "inf" || text == "+inf" || text == "-inf") {
      bound = text[0] == '-' ? -HUGE_VAL : HUGE_VAL;
      return true;
    }
    const NumberStatus status = parse_number_in_label(text, format_, bound);
    is_ambiguous_ = is_ambiguous_ || status == NumberStatus::ambiguous;
    return status == NumberStatus::ok || status == NumberStatus::ambiguous;
  }

  bool read_bounds(std::string_view lower, std::string_view upper, BinRange::Style style) {
    bin_.style = style;
    is_ambiguous_ = false;
    return read_bound(lower, bin_.lower) && read_bound(upper, bin_.upper);
  }

  bool read_number(std::string_view label) { return read_bounds(label, label, number); }

  bool read_interval(std::string_view label) {
    const BinRange::Style style = label.starts_with('[') && label.ends_with(']') ? range : edges;
    if (!take_prefix(label, {"[", "(", "]"}) || !take_suffix(label, {"]", ")", "["})) return false;
    for (const char separator : {';', ','}) {
      const std::size_t at = label.find(separator);
      if (at == label.npos) continue;
      return at == label.rfind(separator) && read_bounds(label.substr(0, at), label.substr(at + 1), style);
    }
    return read_split(label, {"-"}, style);
  }

  bool read_open(std::string_view label) {
    if (take_prefix(label, {"<=", "upto", "atmost"}) ||
        take_suffix(label, {"andunder", "orunder", "andless", "orless", "andbelow", "orbelow", "andyounger",
                            "oryounger", "orfewer"})) {
      return read_bounds("-inf", label, range);
    }
    if (take_prefix(label, {"<", "under", "lessthan", "below", "lt"}))
      return read_bounds("-inf", label, edges);
    if (take_prefix(label, {">=", "atleast", "ge"}) ||
        take_suffix(label, {"+", "plus", "andover", "orover", "&over", "andmore", "ormore", "andabove",
                            "orabove", "andolder", "orolder", "andup"})) {
      return read_bounds(label, "inf", edges);
    }
    return take_prefix(label, {">", "over", "morethan", "above", "gt"}) && read_bounds(label, "inf", above);
  }

  bool read_range(std::string_view label) {
    take_prefix(label, {"from"});
    return read_split(label, {"tounder", "andunder", "tolessthan", "to<", "-<"}, edges) ||
           read_split(label, {"to", "through", "..", "-"}, range);
  }

  /// A dash may also be a sign, so each place is tried.
  bool read_split(std::string_view label, Words separators, BinRange::Style style) {
    for (std::size_t at = 1; at < label.size(); ++at) {
      std::string_view upper = label.substr(at);
      if (take_prefix(upper, separators) && read_bounds(label.substr(0, at), upper, style)) return true;
    }
    return false;
  }

  const NumberFormat& format_;
  BinRange& bin_;
  bool is_ambiguous_ = false;
};

}  // namespace

NumberStatus parse_bin_range(std::string_view cell, const NumberFormat& format, BinRange& bin) {
  const NumberStatus status = parse_number(cell, format, bin.lower);
  if (status == NumberStatus::missing) return status;
  if (status == NumberStatus::ok) {
    bin = {bin.lower, bin.lower, BinRange::Style::number};
    return status;
  }
  if (cell.size() > kLongestLabel) return NumberStatus::unreadable;
  return BinRangeParser(format, bin).parse(plain_label(cell));
}

}  // namespace flsh::io
