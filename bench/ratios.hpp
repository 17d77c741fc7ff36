#pragma once

#include <string>
#include <vector>

#include "jobs.hpp"

namespace flsh::bench {

/// Registers jobs with Google Benchmark and keeps their times. Each round runs the baseline and then flsh,
/// so that whatever else disturbs the machine meets both.
class Ratios {
 public:
  explicit Ratios(std::vector<Job> jobs);
  Ratios(const Ratios&) = delete;
  Ratios& operator=(const Ratios&) = delete;

  /// The medians of the jobs that ran.
  void print() const;

 private:
  struct Times {
    std::vector<double> hash;
    std::vector<double> baseline;
  };

  std::vector<Job> jobs_;
  std::vector<Times> times_;
};

}  // namespace flsh::bench
