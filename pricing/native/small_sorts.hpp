// Selection and sorting of a few numbers. The library's take a branch for each comparison, which
// the processor guesses wrong half of the time; these take none.
#pragma once

#include <algorithm>
#include <cstddef>
#include <limits>
#include <vector>

namespace pricing {

// The least `count` of the values offered so far.
class LeastValues {
 public:
  void reset(size_t count) {
    for (std::vector<double>* values : {&held_, &next_}) {
      values->assign(count + 1, std::numeric_limits<double>::infinity());
      values->front() = -std::numeric_limits<double>::infinity();
    }
  }
  void offer(double value) {
    const double* __restrict held = held_.data();
    double* __restrict next = next_.data();
    for (size_t k = 1, end = held_.size(); k < end; ++k)
      next[k] = std::min(held[k], std::max(held[k - 1], value));
    held_.swap(next_);
  }
  // Infinite while there are fewer.
  double greatest() const { return held_.back(); }

 private:
  std::vector<double> held_, next_;
};

// The value that would stand at `place` if they were sorted. It reorders them.
inline double value_at(std::vector<double>& values, size_t place) {
  constexpr int kRounds = 24;  // So many have met equal values or bad luck.
  double *begin = values.data(), *end = begin + values.size(), *const wanted = begin + place;
  for (int round = 0; round < kRounds && end - begin > 1; ++round) {
    std::swap(begin[(end - begin) / 2], end[-1]);
    const double pivot = end[-1];
    double* split = begin;
    for (double* at = begin; at != end - 1; ++at) {
      const double value = *at;
      *at = *split, *split = value;
      split += value < pivot;
    }
    std::swap(*split, end[-1]);
    if (split == wanted) return pivot;
    split < wanted ? begin = split + 1 : end = split;
  }
  std::nth_element(begin, wanted, end);
  return *wanted;
}

// The place of item `own` in the order by value, and then by `ties`, which must be distinct.
inline size_t rank_of(size_t own, const double* values, const double* ties, size_t count) {
  size_t rank = 0;
  for (size_t k = 0; k < count; ++k)
    rank += (values[k] < values[own]) | ((values[k] == values[own]) & (ties[k] < ties[own]));
  return rank;
}

}  // namespace pricing
