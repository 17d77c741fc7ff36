#pragma once

// Draws observed against theoretical collision rates as SVG, one square panel an embedding.

#include <cmath>
#include <fstream>
#include <iomanip>
#include <stdexcept>
#include <string>
#include <vector>

namespace figure {

struct Dot {
  double theory;
  double observed;
};

struct Panel {
  std::string name;
  std::vector<Dot> dots = {};
  double rms_gap = 0;
};

constexpr int kSide = 180;
constexpr int kGap = 30;
constexpr int kMargin = 55;

inline void label(std::ostream& svg, double x, double y, const std::string& text) {
  svg << "<text x='" << std::lround(x) << "' y='" << std::lround(y) << "'>" << text << "</text>\n";
}

inline void draw(std::ostream& svg, const Panel& panel, int left) {
  svg << "<g transform='translate(" << left << ' ' << kMargin << ")'>\n"
      << "<text x='" << kSide / 2 << "' y='-8'>" << panel.name << ", RMS gap " << std::setprecision(4)
      << panel.rms_gap << "</text>\n"
      << "<path fill='none' stroke='#888' d='M0 0H" << kSide << 'V' << kSide << "H0ZM0 " << kSide << 'L'
      << kSide << " 0'/>\n";
  for (const char* tick : {"0", "0.5", "1"}) {
    label(svg, std::stod(tick) * kSide, kSide + 15, tick);
    label(svg, -13, (1 - std::stod(tick)) * kSide + 4, tick);
  }
  // A stroke of no length with round ends is a dot.
  svg << "<path stroke='#1f6fb4' stroke-width='3' stroke-linecap='round' d='" << std::setprecision(1);
  for (const Dot& dot : panel.dots)
    svg << 'M' << dot.theory * kSide << ' ' << (1 - dot.observed) * kSide << "h.01";
  svg << "'/>\n</g>\n";
}

inline void write(const std::string& path, const std::string& title, const std::vector<Panel>& panels) {
  const int width = kMargin + static_cast<int>(panels.size()) * (kSide + kGap);
  const int height = kSide + 2 * kMargin - 10;
  std::ofstream svg(path);
  svg << std::fixed << "<svg xmlns='http://www.w3.org/2000/svg' width='" << width << "' height='" << height
      << "' font-family='sans-serif' font-size='12' text-anchor='middle'>\n"
      << "<rect width='100%' height='100%' fill='white'/>\n<g font-size='15'>\n";
  label(svg, width / 2.0, 22, title);
  svg << "</g>\n<g transform='rotate(-90)'>\n";
  label(svg, -kMargin - kSide / 2.0, 18, "observed collision rate");
  svg << "</g>\n";
  label(svg, width / 2.0, height - 10, "theoretical collision rate");
  int left = kMargin;
  for (const Panel& panel : panels) {
    draw(svg, panel, left);
    left += kSide + kGap;
  }
  svg << "</svg>\n";
  svg.close();
  if (!svg) throw std::runtime_error("cannot write " + path + "; its folder must exist");
}

}  // namespace figure
