// Bidirectional labelling (Righini and Salani 2006): sweeps to half the capacity, then joins.
#pragma once

#include <optional>

#include "pricing/native/sweep.hpp"

namespace pricing {

struct PricedTour {
  double cost;
  Tour tour;
  bool operator<(const PricedTour& other) const {
    return cost != other.cost ? cost < other.cost : tour < other.tour;
  }
};

// With symmetric costs one sweep serves as both directions. With load costs there is only the
// backward sweep, since only there is the load on an arc known when the arc is taken.
class Labelling {
 public:
  Labelling(TourProblem problem, Settings settings);
  Labelling(const Labelling&) = delete;

  // Labels to half the capacity. A `guide` is a completed labelling of a relaxation, with the same
  // subset rows or none, and a threshold no lower than this one.
  void start(const Labelling* guide, double threshold, Watchdog& watchdog);

  // The cheapest tour and up to `count - 1` other good ones, all below `threshold`.
  std::vector<PricedTour> best_tours(double threshold, size_t count, Watchdog& watchdog) const;

  // Labels on to the full capacity, keeping what can be part of a tour below `threshold`.
  void complete(double threshold, Watchdog& watchdog);

  // Arc fixing (Irnich et al. 2010): the arcs of the tours below `threshold`, once completed.
  std::vector<uint8_t> useful_arcs(double threshold, Watchdog& watchdog) const;

  const TourProblem& problem() const { return problem_; }
  const StateSpace& space() const { return space_; }
  const Work& work() const { return work_; }
  bool one_way() const { return !problem_.load_costs.empty(); }
  bool symmetric() const { return symmetric_; }
  bool started() const {
    return first_.levels_done() >= half() && second().levels_done() >= half();
  }
  bool completed() const {
    return !one_way() && std::min(first_.levels_done(), second().levels_done()) == first_.levels();
  }
  const Sweep& first() const { return first_; }
  const Sweep& second() const { return second_ ? *second_ : first_; }

 private:
  int half() const { return one_way() ? first_.levels() : first_.half_levels(); }
  int threads() const { return work_.labels > 2000 ? settings_.threads : 1; }
  bool is_useful(const Sweep::Arc& arc, int head, double threshold, Word* carried, uint64_t& steps,
                 Watchdog& watchdog) const;

  TourProblem problem_;
  Settings settings_;
  StateSpace space_;
  Work work_;
  bool symmetric_;
  Sweep first_;
  std::optional<Sweep> second_;
};

}  // namespace pricing
