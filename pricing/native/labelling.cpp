#include "pricing/native/labelling.hpp"

#include <mutex>
#include <set>

namespace pricing {

namespace {

bool is_symmetric(const TourProblem& problem) {
  const size_t size = problem.size;
  for (size_t i = 0; i < size; ++i) {
    for (size_t j = 0; j < i; ++j) {
      if (problem.costs[i * size + j] != problem.costs[j * size + i]) return false;
    }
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
    Tour tour;
    for (; front->parent; front = front->parent) tour.push_back(front->node);
    if (!reversed_) std::reverse(tour.begin(), tour.end());
    for (; back && back->parent; back = back->parent) tour.push_back(back->node);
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

// A tour either ends within the first half, or has one arc that leaves it. The rest of the tour is
// then within the first half of the other direction.
std::vector<PricedTour> Labelling::best_tours(double threshold, size_t count,
                                              Watchdog& watchdog) const {
  BestTours best(threshold, count, symmetric_, one_way());
  for (const Sweep::Arc& arc : first_.arcs_into(0)) {
    for (int level = half(); level-- > 0;) {
      for (const Sweep::Entry& entry : first_.bucket(arc.tail, level)) {
        if (entry.cost + arc.cost >= best.threshold()) break;
        const double cost = entry.cost + first_.cost_of(arc, entry.position);
        if (cost < best.threshold()) best.offer(cost, entry.label, nullptr);
      }
    }
  }
  if (one_way()) return best.sorted();
  const Load middle = half() * first_.width(), span = first_.span();
  watchdog.for_each(problem_.size - 1, threads(), [&](int item, int) {
    const int head = item + 1;
    std::vector<Word> carried(space_.words());
    uint64_t steps = 0;
    for (const Sweep::Arc& arc : first_.arcs_into(head)) {
      for (int level = std::max(0, half() - arc.levels - 1); level < half(); ++level) {
        const std::vector<Sweep::Entry>& bucket = first_.bucket(arc.tail, level);
        if (bucket.empty()) continue;
        const Load least = std::max(middle, level * first_.width() + arc.step);
        const double rest = arc.cost + second().cheapest(head, span - least);
        for (const Sweep::Entry& entry : bucket) {
          if (entry.cost + rest >= best.threshold()) break;
          const Load position = entry.position + arc.step;
          if (position < middle || has_bit(entry.label->state(), head)) continue;
          if (++steps > Sweep::kStepsPerAccount) first_.account(steps, watchdog);
          space_.carry(entry.label->state(), head, carried.data());
          double limit = best.threshold() - entry.cost - arc.cost;
          if (auto* back =
                  second().completion(head, carried.data(), span - position, limit, true, steps)) {
            best.offer(entry.cost + arc.cost + limit, entry.label, back);
          }
        }
      }
    }
    first_.account(steps, watchdog);
  });
  return best.sorted();
}

bool Labelling::is_useful(const Sweep::Arc& arc, int head, double threshold, Word* carried,
                          uint64_t& steps, Watchdog& watchdog) const {
  for (int level = 0; level < first_.levels() - arc.levels; ++level) {
    const std::vector<Sweep::Entry>& bucket = first_.bucket(arc.tail, level);
    if (bucket.empty()) continue;
    const Load room = first_.span() - arc.step;
    const double rest = arc.cost + second().cheapest(head, room - level * first_.width());
    for (const Sweep::Entry& entry : bucket) {
      if (entry.cost + rest >= threshold) break;
      if (has_bit(entry.label->state(), head)) continue;
      if (++steps > Sweep::kStepsPerAccount) first_.account(steps, watchdog);
      space_.carry(entry.label->state(), head, carried);
      double limit = threshold - entry.cost - arc.cost;
      if (second().completion(head, carried, room - entry.position, limit, false, steps)) {
        return true;
      }
    }
  }
  return false;
}

std::vector<uint8_t> Labelling::useful_arcs(double threshold, Watchdog& watchdog) const {
  const size_t size = problem_.size;
  std::vector<uint8_t> useful(size * size);
  watchdog.for_each(problem_.size, threads(), [&](int head, int) {
    std::vector<Word> carried(space_.words());
    uint64_t steps = 0;
    for (const Sweep::Arc& arc : first_.arcs_into(head)) {
      if (symmetric_ && arc.tail > head) continue;
      if (!is_useful(arc, head, threshold, carried.data(), steps, watchdog)) continue;
      useful[arc.tail * size + head] = true;
      if (symmetric_) useful[head * size + arc.tail] = true;
    }
    first_.account(steps, watchdog);
  });
  return useful;
}

}  // namespace pricing
