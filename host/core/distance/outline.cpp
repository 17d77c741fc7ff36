#include "core/distance/outline.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>

namespace flsh::core {
namespace {

/// With runs this long, the lines take 3 bytes for each piece.
constexpr std::int64_t kShortestRun = 32;

}  // namespace

Outline::Outline(const Pieces& pieces, double p) : p_(p) {
  if (p != 1 && p != 2) return;
  std::vector<Line> lines(pieces.size() / kShortestRun);
  std::array<Line, kShortestRun> parts;
  double lower = pieces.bound(0);
  for (std::int64_t next = 0; Line & line : lines) {
    for (Line& part : parts) {
      const Piece piece = pieces.beginning_at(next++, lower);
      const double tilt = (piece.last - piece.first) / 2;
      part = {{piece.lower, piece.upper}, piece.first, tilt, tilt, 0};
      lower = piece.upper;
    }
    line = fit(parts);
  }
  while (!lines.empty()) {
    std::vector<Line> longer(lines.size() / 2);
    for (std::size_t i = 0; i < longer.size(); ++i) longer[i] = fit(std::span(lines).subspan(2 * i, 2));
    levels_.push_back(std::move(lines));
    lines = std::move(longer);
  }
}

Outline::Line Outline::fit(std::span<const Line> parts) const {
  Line line = {{parts.front().stretch.lower, parts.back().stretch.upper}, parts.front().base, 0, 0, 0};
  const double length = line.stretch.upper - line.stretch.lower;
  if (length == 0) return line;
  const auto share = [&](const Line& part) { return (part.stretch.upper - part.stretch.lower) / length; };
  const auto height = [&](const Line& part) { return part.base - line.base + part.mean; };
  // The middle of a part, on a scale from -1 to 1 over the whole stretch.
  const auto middle = [&](const Line& part) {
    return (part.stretch.lower - line.stretch.lower - (line.stretch.upper - part.stretch.upper)) / length;
  };
  for (const Line& part : parts) line.mean += share(part) * height(part);
  for (const Line& part : parts)
    line.tilt += share(part) * (3 * (height(part) - line.mean) * middle(part) + part.tilt * share(part));
  LpNorm squares(2);
  for (const Line& part : parts) {
    const double shift = height(part) - line.mean - line.tilt * middle(part);
    const double turn = part.tilt - line.tilt * share(part);
    line.residual = std::max(line.residual, std::abs(shift) + std::abs(turn) + part.residual);
    if (p_ != 2) continue;
    squares.add(shift, share(part));
    squares.add(turn, share(part) / 3);
    squares.add(part.residual, share(part));
  }
  if (p_ == 2 && std::isfinite(line.residual)) line.residual = squares.value();
  return line;
}

bool Outline::add_run(const Line& line, const Piece& piece, LpNorm& norm) const {
  if (line.stretch.upper > piece.upper) return false;
  const double first = line.base - piece.at(line.stretch.lower);
  const double last = line.base - piece.at(line.stretch.upper);
  const double shift = (first + last) / 2 + line.mean;
  const double turn = (last - first) / 2 + line.tilt;
  // Values near the largest double overflow here, though piece by piece they may not.
  if (!std::isfinite(shift + turn + line.residual)) return false;
  if (p_ == 1 && std::abs(shift) < std::abs(turn) + line.residual) return false;
  const double length = line.stretch.upper - line.stretch.lower;
  norm.add(shift, length);
  if (p_ == 2) {
    norm.add(turn, length / 3);
    norm.add(line.residual, length);
  }
  return true;
}

double Outline::distance(const Pieces& pieces, const Pieces& other) const {
  LpNorm norm(p_);
  // Takes the longest run that begins with piece i and can be settled. Returns its length, or 0 for none.
  const auto add_longest_run = [&](std::int64_t i, const Piece& covering) {
    const auto run = static_cast<std::uint64_t>(i / kShortestRun);
    for (auto level = std::min<std::int64_t>(std::countr_zero(run), std::ssize(levels_) - 1); level >= 0;
         --level) {
      if (run >> level < levels_[level].size() && add_run(levels_[level][run >> level], covering, norm))
        return kShortestRun << level;
    }
    return std::int64_t{0};
  };
  double lower = pieces.bound(0);
  for (std::int64_t i = 0, j = 0; i < pieces.size() && j < other.size();) {
    const Piece own = pieces[i];
    const Piece covering = other[j];
    std::int64_t passed = i % kShortestRun == 0 && lower == own.lower ? add_longest_run(i, covering) : 0;
    const double upper = passed > 0 ? pieces.bound(i + passed) : std::min(own.upper, covering.upper);
    if (passed == 0) {
      add_linear_gap(own.at(lower) - covering.at(lower), own.at(upper) - covering.at(upper), upper - lower,
                     p_, norm);
      passed = own.upper == upper ? 1 : 0;
    }
    lower = upper;
    i += passed;
    j += covering.upper == upper ? 1 : 0;
  }
  return norm.value();
}

}  // namespace flsh::core
