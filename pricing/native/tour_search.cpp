// A primal heuristic: ruin and recreate one tour, under simulated annealing.
#include <random>

#include "pricing/native/arrays.hpp"
#include "pricing/native/tour_problem.hpp"

namespace pricing {

namespace {

class TourSearch {
 public:
  TourSearch(std::vector<double> costs, std::vector<Load> demands, Load capacity, unsigned seed,
             double rounding)
      : size_(int(demands.size())),
        costs_(std::move(costs)),
        demands_(std::move(demands)),
        capacity_(capacity),
        random_(seed) {
    for (double cost : costs_) largest_ = std::max(largest_, cost < kInfinity ? std::abs(cost) : 0);
    const double missing = largest_ ? 4 * largest_ * size_ : 1;
    for (double& cost : costs_) cost = std::min(cost, missing);
    noise_ = rounding * missing;
    for (int i = 0; i < size_; ++i) {
      for (int j = 0; j < i; ++j) symmetric_ &= cost(i, j) == cost(j, i);
    }
  }

  // `start` may repeat nodes and break the capacity.
  Tour run(const Tour& start, int iterations, Watchdog& watchdog) {
    Tour first{0};
    member_.assign(size_, false);
    for (int node : start) {
      if (node && !member_[node]) first.push_back(node), member_[node] = true;
    }
    first.push_back(0);
    set(first);
    repair(0);
    Tour best = tour_, current = tour_;
    double best_cost = total(), current_cost = best_cost, typical_loss = 0;
    for (int iteration = 0; iteration < iterations; ++iteration) {
      watchdog.check();
      set(current);
      repair(ruin());
      const double cost = total();
      if (cost < best_cost) best = tour_, best_cost = cost;
      // The temperature follows the typical loss of a move, and falls to nothing.
      if (cost > current_cost)
        typical_loss += 0.05 * (std::min(cost - current_cost, 3 * typical_loss + largest_ / 100) -
                                typical_loss);
      const double temperature = 0.4 * typical_loss * (1 - double(iteration) / iterations);
      if (cost < current_cost - temperature * std::log(uniform()))
        current = tour_, current_cost = cost;
    }
    return {best.begin() + 1, best.end() - 1};
  }

 private:
  double cost(int tail, int head) const { return costs_[size_t(tail) * size_ + head]; }
  double detour(int before, int node, int after) const {
    return cost(before, node) + cost(node, after) - cost(before, after);
  }
  int below(int count) { return int(random_() % count); }
  double uniform() { return (random_() + 1.0) / 4294967296.0; }
  int customers() const { return int(tour_.size()) - 2; }

  double total() const {
    double sum = 0;
    for (size_t k = 1; k < tour_.size(); ++k) sum += cost(tour_[k - 1], tour_[k]);
    return sum;
  }

  void set(const Tour& tour) {
    tour_ = tour;
    member_.assign(size_, false);
    load_ = 0;
    for (int node : tour_) member_[node] = true, load_ += demands_[node];
  }

  void insert(int node, int after) {
    tour_.insert(std::find(tour_.begin(), tour_.end(), after) + 1, node);
    member_[node] = true;
    load_ += demands_[node];
  }

  void remove(int position) {
    member_[tour_[position]] = false;
    load_ -= demands_[tour_[position]];
    tour_.erase(tour_.begin() + position);
  }

  // The cheapest detour to a node, and the node that it would follow.
  std::pair<double, int> best_place(int node) const {
    std::pair<double, int> best{kInfinity, 0};
    for (size_t k = 1; k < tour_.size(); ++k) {
      const double extra = detour(tour_[k - 1], node, tour_[k]);
      if (extra < best.first) best = {extra, tour_[k - 1]};
    }
    return best;
  }

  // Removes strings, and may force in a node that would not pay by itself; returns that or 0.
  int ruin() {
    for (int strings = 1 + below(3); strings-- && customers() > 0;) {
      const int length = 1 + below(std::min(customers(), below(4) ? 5 : 2 + customers() / 2));
      const int first = 1 + below(customers() - length + 1);
      for (int k = 0; k < length; ++k) remove(first);
    }
    const int forced = 1 + below(size_ - 1);
    if (member_[forced] || demands_[forced] > capacity_ || below(3) == 0) return 0;
    insert(forced, best_place(forced).second);
    return forced;
  }

  void repair(int forced) {
    drop(forced);
    fill();
    if (two_opt()) fill();
    drop(0);
  }

  // Removes what does not pay, and then what pays least per unit until the load fits.
  void drop(int spared) {
    while (customers() > 0) {
      int choice = 0;
      double best = load_ > capacity_ ? -kInfinity : noise_;
      for (int k = 1; k <= customers(); ++k) {
        if (tour_[k] == spared) continue;
        double gain = detour(tour_[k - 1], tour_[k], tour_[k + 1]);
        if (gain < 0) gain /= double(demands_[tour_[k]]) + 1e-9;
        if (gain > best) best = gain, choice = k;
      }
      if (!choice) return;
      remove(choice);
    }
  }

  // Inserts what pays, by a gain per unit of demand whose exponent and noise vary.
  void fill() {
    const double exponent = 1.2 * uniform(), spread = below(2) * uniform();
    candidates_.clear();
    for (int node = 1; node < size_; ++node) {
      if (member_[node] || load_ + demands_[node] > capacity_) continue;
      const double weight = std::pow(float(demands_[node]) + 0.1f, float(-exponent));
      candidates_.push_back({node, weight * (1 + spread * uniform()), best_place(node)});
    }
    while (true) {
      const Candidate* choice = nullptr;
      for (const Candidate& candidate : candidates_) {
        if (member_[candidate.node] || load_ + demands_[candidate.node] > capacity_) continue;
        if (candidate.place.first > -noise_) continue;
        if (!choice || candidate.score() < choice->score()) choice = &candidate;
      }
      if (!choice) return;
      const int node = choice->node, before = choice->place.second;
      const int after = *(std::find(tour_.begin(), tour_.end(), before) + 1);
      insert(node, before);
      for (Candidate& other : candidates_) {
        if (member_[other.node] || load_ + demands_[other.node] > capacity_) continue;
        if (other.place.second == before) {
          other.place = best_place(other.node);
        } else {
          other.place = std::min({other.place,
                                  {detour(before, other.node, node), before},
                                  {detour(node, other.node, after), node}});
        }
      }
    }
  }

  // 2-opt, which only symmetric costs allow at this price.
  bool two_opt() {
    bool changed = false;
    for (bool again = symmetric_; again;) {
      again = false;
      for (int i = 1; i < customers(); ++i) {
        for (int j = i + 1; j <= customers(); ++j) {
          const double old_cost = cost(tour_[i - 1], tour_[i]) + cost(tour_[j], tour_[j + 1]);
          if (cost(tour_[i - 1], tour_[j]) + cost(tour_[i], tour_[j + 1]) > old_cost - noise_)
            continue;
          std::reverse(tour_.begin() + i, tour_.begin() + j + 1);
          changed = again = true;
        }
      }
    }
    return changed;
  }

  struct Candidate {
    int node;
    double weight;
    std::pair<double, int> place;
    double score() const { return weight * place.first; }
  };

  int size_;
  std::vector<double> costs_;  // A missing arc has a cost too high to choose.
  std::vector<Load> demands_;
  Load capacity_, load_ = 0;
  std::mt19937 random_;
  double largest_ = 0;
  double noise_;  // A move must gain more than its rounding error, or moves could go in circles.
  bool symmetric_ = true;
  Tour tour_;  // With the depot at both ends.
  std::vector<uint8_t> member_;
  std::vector<Candidate> candidates_;
};

Tour improve_tour(Matrix<double> costs, Vector<int64_t> demands, int64_t capacity,
                  const Tour& start, int iterations, unsigned seed, double rounding,
                  nb::callable poll) {
  require(demands.size() >= 2 && demands(0) == 0, "a tour needs a customer and an empty depot");
  require(rounding > 0, "the rounding error must be positive");
  require_nodes(start, demands.size());
  TourSearch search(checked_costs(costs, demands.size()), checked_demands(demands, capacity),
                    capacity, seed, rounding);
  return without_gil(poll,
                     [&](Watchdog& watchdog) { return search.run(start, iterations, watchdog); });
}

}  // namespace

void bind_tour_search(nb::module_& module) { module.def("improve_tour", improve_tour); }

}  // namespace pricing
