#include "pricing/native/labelling.hpp"

#include <deque>
#include <mutex>
#include <set>

namespace pricing {

namespace {

bool is_symmetric(const TourProblem& problem) {
  const size_t size = problem.size;
  for (size_t i = 0; i < size; ++i) {
    for (size_t j = 0; j < i; ++j) {
      if (problem.costs[i * size + j] != problem.costs[j * size + i]) return false;
      const std::vector<Load>& windows = problem.windows;
      if (windows.empty()) continue;
      if (windows[i * size + j] != windows[(size + j) * size + i]) return false;
      if (windows[j * size + i] != windows[(size + i) * size + j]) return false;
    }
  }
  for (size_t at = 0; at < problem.ranks.size(); ++at) {
    if (problem.ranks[at] < problem.ranks[at % size * size + at / size]) return false;
  }
  return problem.load_costs.empty();
}

// The cheapest distinct tours offered so far, by any thread.
class BestTours {
 public:
  BestTours(double threshold, size_t count, bool symmetric, bool reversed)
      : threshold_(threshold), count_(count), symmetric_(symmetric), reversed_(reversed) {}

  double threshold() const { return threshold_.load(std::memory_order_relaxed); }

  void offer(double cost, const Label* front, const Label* back) {
    Tour tour = joined(front, back);
    if (reversed_) std::reverse(tour.begin(), tour.end());
    if (symmetric_) tour = std::min(tour, Tour(tour.rbegin(), tour.rend()));
    const std::lock_guard<std::mutex> lock(mutex_);
    if (cost >= threshold() || !seen_.insert(tour).second) return;
    heap_.push_back({cost, std::move(tour)});
    std::push_heap(heap_.begin(), heap_.end());
    if (heap_.size() > count_) {
      std::pop_heap(heap_.begin(), heap_.end());
      seen_.erase(heap_.back().tour);
      heap_.pop_back();
    }
    if (heap_.size() == count_) threshold_ = heap_.front().cost;
  }

  std::vector<PricedTour> sorted() {
    std::sort_heap(heap_.begin(), heap_.end());
    return std::move(heap_);
  }

 private:
  std::atomic<double> threshold_;
  size_t count_;
  bool symmetric_, reversed_;
  std::mutex mutex_;
  std::vector<PricedTour> heap_;
  std::set<Tour> seen_;
};

}  // namespace

Labelling::Labelling(TourProblem problem, Settings settings)
    : problem_(std::move(problem)),
      settings_(settings),
      space_(problem_),
      symmetric_(is_symmetric(problem_)),
      first_(problem_, space_, settings_, one_way(), work_) {
  if (!symmetric_ && !one_way()) second_.emplace(problem_, space_, settings_, true, work_);
}

void Labelling::start(const Labelling* guide, double threshold, Watchdog& watchdog) {
  first_.run(half(), guide ? &guide->second() : nullptr, threshold, watchdog);
  if (second_) second_->run(half(), guide ? &guide->first() : nullptr, threshold, watchdog);
}

void Labelling::complete(double threshold, Watchdog& watchdog) {
  first_.run(first_.levels(), &second(), threshold, watchdog);
  if (second_) second_->run(first_.levels(), &first_, threshold, watchdog);
}

std::vector<PricedTour> Labelling::best_tours(double threshold, size_t count, size_t per_node,
                                              Watchdog& watchdog) const {
  std::deque<BestTours> groups;
  for (int node = 0; node < (per_node ? problem_.size : 1); ++node)
    groups.emplace_back(threshold, per_node ? per_node : count, symmetric_, one_way());
  auto at = [&](int node) -> BestTours& { return groups[per_node ? node : 0]; };
  each_end([&](int node) { return at(node).threshold(); },
           [&](const Label* front, double cost) { at(front->node).offer(cost, front, nullptr); },
           [&](const Label* front, int head, const Word* carried, double cost, Load room,
               uint64_t& steps) {
             BestTours& best = at(head);
             double limit = best.threshold() - cost;
             if (settings_.tie < 0) {
               second().each_completion(head, carried, room, limit, steps,
                                        [&](const Label& back, double price) {
                                          best.offer(cost + price, front, &back);
                                          ++steps;
                                        });
             } else if (auto* back = second().completion(head, carried, room, limit, true, steps)) {
               best.offer(cost + limit, front, back);
             }
           },
           watchdog);
  std::vector<PricedTour> tours;
  std::set<Tour> seen;
  for (BestTours& group : groups) {
    for (PricedTour& found : group.sorted()) {
      if (!per_node || seen.insert(found.tour).second) tours.push_back(std::move(found));
    }
  }
  std::sort(tours.begin(), tours.end());
  if (tours.size() > count) tours.resize(count);
  return tours;
}

// A position no later than that of any label that can take the arc in a tour below `threshold`.
Load Labelling::first_use(const Sweep& own, const Sweep& other, const Sweep::Arc& arc, int head,
                          double threshold, uint64_t& steps, Watchdog& watchdog) const {
  std::vector<Word> carried(space_.words());
  for (int level = 0; level <= own.level_of(arc.latest); ++level) {
    const std::vector<Sweep::Entry>& bucket = own.bucket(arc.tail, level);
    if (bucket.empty()) continue;
    const Load least = std::max(arc.earliest, level * own.width());
    const double rest = arc.cost + other.cheapest(head, own.span() - least - arc.step);
    for (const Sweep::Entry& entry : bucket) {
      if (entry.cost + rest >= threshold) break;
      if (entry.position > arc.latest || has_bit(entry.label->state(), head)) continue;
      if (++steps > Sweep::kStepsPerAccount) own.account(steps, watchdog);
      space_.carry(entry.label->state(), head, carried.data());
      double limit = threshold - entry.cost - arc.cost;
      const Load room = own.span() - arc.position_after(entry.position);
      if (other.completion(head, carried.data(), room, limit, false, steps)) return least;
    }
  }
  return -1;
}

std::vector<Load> Labelling::windows(double threshold, Watchdog& watchdog) const {
  const size_t size = problem_.size, backward = size * size;
  std::vector<Load> windows(2 * backward, -1);
  watchdog.for_each(problem_.size, threads(), [&](int head, int) {
    uint64_t steps = 0;
    for (const Sweep::Arc& arc : first_.arcs_into(head)) {
      const Load use = first_use(first_, second(), arc, head, threshold, steps, watchdog);
      windows[arc.tail * size + head] = use;
      if (symmetric_) windows[backward + head * size + arc.tail] = use;
    }
    for (size_t k = 0; !symmetric_ && k < second().arcs_into(head).size(); ++k) {
      const Sweep::Arc& arc = second().arcs_into(head)[k];
      windows[backward + head * size + arc.tail] =
          first_use(second(), first_, arc, head, threshold, steps, watchdog);
    }
    first_.account(steps, watchdog);
  });
  return windows;
}

}  // namespace pricing
