#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <tuple>

#include "flsh/error.hpp"
#include "io/items/groups.hpp"
#include "io/items/ranges.hpp"
#include "io/table/labels.hpp"

namespace flsh::io {
namespace {

using Style = BinRange::Style;

constexpr std::string_view kGiveEdges =
    "write bands as [0,5), or give two columns of edges with --bin LOWER,UPPER";

bool is_closed(const BinRange& bin) { return std::isfinite(bin.lower) && std::isfinite(bin.upper); }

/// Edges that a program computed, such as 0.30000000000000004, are only nearly even.
bool is_near_whole(double ratio) { return std::abs(ratio - std::round(ratio)) < 1e-6; }

/// A few different examples of how bins were read, for a note to the user.
class Examples {
 public:
  void add(const BinRange& written, const BinRange& bin) {
    constexpr std::size_t kMost = 4;
    const std::tuple seen(written.lower, written.upper, bin.lower, bin.upper);
    if (seen_.size() > kMost || std::ranges::find(seen_, seen) != seen_.end()) return;
    seen_.push_back(seen);
    text_ += text_.empty() ? "" : ", ";
    text_ += seen_.size() > kMost
                 ? "..."
                 : fmt::format("{} as [{:.12g}, {:.12g})", range_text(written), bin.lower, bin.upper);
  }

  const std::string& text() const { return text_; }

 private:
  std::vector<std::tuple<double, double, double, double>> seen_;
  std::string text_;
};

class BinSettler {
 public:
  BinSettler(Groups& groups, std::optional<bool> are_inclusive) : groups_(groups) {
    if (are_inclusive) given_end_ = *are_inclusive ? RangeEnd::last_value : RangeEnd::edge;
    bool has_edge = false;
    bool has_last_value = false;
    for (std::int64_t item = 0; item < groups.size(); ++item) {
      load(item);
      const RangeEvidence evidence = judge_ranges(bins_);
      has_ranges_ = has_ranges_ || has_style(Style::range);
      const auto is_open_below = [](const BinRange& bin) { return std::isinf(bin.lower); };
      are_nested_ =
          are_nested_ && (bins_.empty() || (bins_.size() > 1 && std::ranges::all_of(bins_, is_open_below)));
      if (evidence.is_sure) (evidence.end == RangeEnd::edge ? has_edge : has_last_value) = true;
      // Neighbouring items mostly have the same numbers.
      if (!has_style(Style::number) || is_as_before()) continue;
      for (const BinRange& bin : bins_) all_numbers_.push_back(bin.lower);
    }
    if (has_edge != has_last_value) usual_end_ = has_edge ? RangeEnd::edge : RangeEnd::last_value;
    std::ranges::sort(all_numbers_);
  }

  /// Whether any band is one of which --bands speaks.
  bool has_ranges() const { return has_ranges_; }

  /// Whether every item has only bands such as <=1, <=2 and <=5, each of which holds the one before.
  bool are_nested() const { return are_nested_ && !bins_.empty(); }

  /// Returns the item's fault, or nothing.
  std::string settle(std::int64_t item) {
    load(item);
    written_ = bins_;
    std::string fault = has_style(Style::range) ? settle_ranges() : settle_numbers();
    if (fault.empty()) fault = close_open_bins();
    for (std::size_t i = 0; i < bins_.size(); ++i) {
      groups_.lists[bin_lowers].data()[entries_[i]] = bins_[i].lower;
      groups_.lists[bin_uppers].data()[entries_[i]] = bins_[i].upper;
    }
    return fault;
  }

  void tell(const ReadContext& context) const {
    if (!extended_.text().empty()) context.note("bands take in their upper bounds: read " + extended_.text());
    if (!numbers_.text().empty()) {
      context.note(
          "took plain numbers as lower edges, each bin reaching the next and the last as wide as its "
          "neighbour: read " +
          numbers_.text() + "; if they are midpoints or upper edges, " + std::string(kGiveEdges));
    }
    if (!uneven_.text().empty()) {
      context.note("the bins differ in width: read " + uneven_.text() +
                   "; if empty bins were left out, list them with mass 0");
    }
    if (!gaps_.empty()) context.note(gaps_);
    if (!closed_.text().empty()) {
      context.note("closed open bands at their neighbour's width, but not across zero: read " +
                   closed_.text());
    }
  }

 private:
  BinRange bin_at(std::int64_t entry) const {
    return {groups_.lists[bin_lowers].data()[entry], groups_.lists[bin_uppers].data()[entry],
            static_cast<Style>(static_cast<int>(groups_.lists[bin_styles].data()[entry]))};
  }

  void load(std::int64_t item) {
    const double* const lowers = groups_.lists[bin_lowers].data();
    const double* const uppers = groups_.lists[bin_uppers].data();
    entries_.clear();
    for (std::int64_t entry = groups_.offsets[item]; entry < groups_.offsets[item + 1]; ++entry) {
      if (!std::isnan(lowers[entry])) entries_.push_back(entry);
    }
    std::ranges::sort(entries_, [&](std::int64_t a, std::int64_t b) {
      return std::tie(lowers[a], uppers[a]) < std::tie(lowers[b], uppers[b]);
    });
    bins_.clear();
    for (const std::int64_t entry : entries_) bins_.push_back(bin_at(entry));
    // Among ranges, as in "0", "1-4", "5-9", a number is a range of one value.
    const auto is_range = [](const BinRange& bin) {
      return bin.style == Style::range || (bin.style == Style::edges && is_closed(bin));
    };
    if (std::ranges::none_of(bins_, is_range)) return;
    for (BinRange& bin : bins_) {
      if (bin.style == Style::number) bin.style = Style::range;
    }
  }

  bool has_style(Style style) const {
    return std::ranges::any_of(bins_, [&](const BinRange& bin) { return bin.style == style; });
  }

  bool is_as_before() const {
    return all_numbers_.size() >= bins_.size() &&
           std::equal(bins_.rbegin(), bins_.rend(), all_numbers_.rbegin(),
                      [](const BinRange& bin, double number) { return bin.lower == number; });
  }

  /// An item must read the same alone as among the others. If their evidence contradicts its own, the result
  /// is `unknown`.
  RangeEnd end_of_ranges(const RangeEvidence& evidence) const {
    if (given_end_ != RangeEnd::unknown) return given_end_;
    if (evidence.is_sure || usual_end_ == RangeEnd::unknown) return evidence.end;
    return evidence.end == RangeEnd::unknown || evidence.end == usual_end_ ? usual_end_ : RangeEnd::unknown;
  }

  std::string settle_ranges() {
    const RangeEvidence evidence = judge_ranges(bins_);
    if (!evidence.conflict.empty() && given_end_ != RangeEnd::edge) return evidence.conflict;
    const RangeEnd end = end_of_ranges(evidence);
    const auto first = std::ranges::find(bins_, Style::range, &BinRange::style) - bins_.begin();
    if (end == RangeEnd::unknown) {
      return fmt::format(
          "its band {} can be read two ways, as no neighbour shows whether it takes in {}; give --bands "
          "inclusive or --bands exclusive",
          range_text(bins_[first]), bins_[first].upper);
    }
    if (end == RangeEnd::edge) return {};
    extend_ranges(bins_);
    if (extended_.text().empty() && is_closed(bins_[first])) extended_.add(written_[first], bins_[first]);
    return {};
  }

  std::string settle_numbers() {
    if (!has_style(Style::number)) {
      note_gaps();
      return {};
    }
    double narrowest = HUGE_VAL;
    double width = 0;
    for (std::size_t i = 0, next = 0; i < bins_.size(); ++i) {
      BinRange& bin = bins_[i];
      if (bin.style != Style::number) continue;
      while (next < bins_.size() && bins_[next].lower <= bin.lower) ++next;
      if (next < bins_.size()) width = bins_[next].lower - bin.lower;
      if (width == 0)
        return fmt::format("its bin {} has no neighbour to give it a width; {}", bin.lower, kGiveEdges);
      bin.upper = next < bins_.size() ? bins_[next].lower : bin.lower + width;
      narrowest = std::min(narrowest, width);
      if (numbers_.text().empty() || next == bins_.size()) numbers_.add(written_[i], bin);
      if (next < bins_.size()) continue;
      // After 99, "over 99" starts where that bin ends.
      if (bins_.back().style == Style::above) bins_.back().lower = bin.upper;
    }
    for (std::size_t i = 0; i < bins_.size(); ++i) {
      if (bins_[i].style != Style::number) continue;
      const double steps = (bins_[i].upper - bins_[i].lower) / narrowest;
      if (steps < 1.5 || !is_near_whole(steps)) continue;
      if (const double* const absent = number_within(bins_[i], narrowest)) {
        return fmt::format(
            "its bin {} can be read two ways, as reaching {} or as ending before an empty bin {}, which "
            "other items list; list empty bins with mass 0, or {}",
            bins_[i].lower, bins_[i].upper, *absent, kGiveEdges);
      }
      uneven_.add(written_[i], bins_[i]);
    }
    return {};
  }

  /// The first of any item's numbers that lies within a bin, if it is a whole number of steps from its start.
  const double* number_within(const BinRange& bin, double step) const {
    const auto found = std::ranges::upper_bound(all_numbers_, bin.lower + step / 2);
    const bool is_within = found != all_numbers_.end() && *found < bin.upper - step / 2;
    return is_within && is_near_whole((*found - bin.lower) / step) ? &*found : nullptr;
  }

  /// Two columns are taken as edges, though some tables give each bin's last value instead.
  void note_gaps() {
    for (std::size_t i = 0; i + 1 < bins_.size() && gaps_.empty(); ++i) {
      if (bins_[i + 1].lower - bins_[i].upper != 1 || bins_[i].upper - bins_[i].lower == 1) continue;
      gaps_ =
          fmt::format("bins leave gaps, as from {} to {}; the bounds were taken as edges, not as last values",
                      bins_[i].upper, bins_[i + 1].lower);
    }
  }

  std::string close_open_bins() {
    const auto first = std::ranges::find_if(bins_, is_closed);
    const auto last = std::find_if(bins_.rbegin(), bins_.rend(), is_closed);
    for (std::size_t i = 0; i < bins_.size(); ++i) {
      BinRange& bin = bins_[i];
      if (is_closed(bin)) continue;
      if (first == bins_.end())
        return fmt::format("its open band {} has no closed neighbour to give it a width",
                           range_text(written_[i]));
      const bool is_open_below = std::isinf(bin.lower);
      if (i != (is_open_below ? 0 : bins_.size() - 1)) {
        return fmt::format("its bands {} and {} overlap", range_text(written_[i]),
                           range_text(written_[is_open_below ? i - 1 : i + 1]));
      }
      if (is_open_below) {
        bin.lower = bin.upper - (first->upper - first->lower);
        if (bin.upper > 0) bin.lower = std::max(bin.lower, 0.0);
      } else {
        bin.upper = bin.lower + (last->upper - last->lower);
        if (bin.lower < 0) bin.upper = std::min(bin.upper, 0.0);
      }
      closed_.add(written_[i], bin);
    }
    return {};
  }

  Groups& groups_;
  bool has_ranges_ = false;
  bool are_nested_ = true;
  RangeEnd given_end_ = RangeEnd::unknown;
  /// What the items with sure evidence agree on. It serves the items that have too few bins to tell.
  RangeEnd usual_end_ = RangeEnd::unknown;
  /// The plain numbers of all items, sorted.
  std::vector<double> all_numbers_;

  // The item at hand, sorted.
  std::vector<std::int64_t> entries_;
  std::vector<BinRange> written_;
  std::vector<BinRange> bins_;

  Examples extended_;
  Examples numbers_;
  Examples uneven_;
  Examples closed_;
  std::string gaps_;
};

}  // namespace

void settle_bins(Groups& groups, const InputOptions& options, const ReadContext& context) {
  BinSettler settler(groups, options.ranges_are_inclusive);
  if (settler.are_nested())
    throw DataError(
        fmt::format("every band is open below, so they look like those of {}", kCumulativeCountsAdvice));
  if (options.ranges_are_inclusive && !settler.has_ranges())
    warn_of_unused("--bands", "no bin is written as a range such as 0-4", options, context);
  drop_bad_groups(groups, options.skip_bad, context, [&](std::int64_t item) { return settler.settle(item); });
  settler.tell(context);
  groups.lists.resize(bin_styles);
}

}  // namespace flsh::io
