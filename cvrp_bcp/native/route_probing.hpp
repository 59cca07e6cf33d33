// Probing: a route is of no use if, once it is chosen, some customer has no route left that fits
// and is affordable. Most routes are costly and leave little of the budget, so most fail.
#pragma once

#include "cvrp_bcp/native/partial_solutions.hpp"

namespace cvrp_bcp {

class RouteProbing : public PartialSolutions {
 public:
  RouteProbing(PartialSolutions routes, double step_limit)
      : PartialSolutions(std::move(routes)), step_limit_(step_limit) {}

  // The numbers of all routes that a solution within the budget may have, and of some others.
  // It needs an infinite limit.
  std::vector<int64_t> useful_routes(pricing::Watchdog& watchdog) {
    Level top = first_level(watchdog).value();
    for (size_t before = SIZE_MAX; survey(top); probe_all(top, watchdog)) {
      if (top.options.size() < kWorthRepeating * std::exchange(before, top.options.size()))
        continue;
      std::vector<int64_t> numbers;
      for (const Option& option : top.options) numbers.push_back(routes_[option.route].number);
      std::sort(numbers.begin(), numbers.end());
      return numbers;
    }
    return {};
  }

 protected:
  // A partial solution, with the routes that may follow.
  struct Level {
    Partial partial;
    std::vector<Option> options;  // In order of reduced cost.
    RouteIndex index;
  };

  // A solution has at most one route that takes over half of the budget. So these, which are
  // nearly all, are probed against the others one by one, and only those that pass are stored.
  // There is none if the steps run out.
  std::optional<Level> first_level(pricing::Watchdog& watchdog) {
    const auto cheap = std::stable_partition(
        routes_.begin(), routes_.end(),
        [&](const Route& route) { return route.reduced_cost <= budget_ / 2; });
    const std::vector<Route> costly(cheap, routes_.end());
    routes_.erase(cheap, routes_.end());
    Level top = level_of_all(watchdog);
    if (costly.empty()) return top;
    find_choices(top);
    std::vector<Route> passed;
    const int spare = int(routes_.size());
    routes_.emplace_back();
    for (const Route& route : costly) {
      routes_[spare] = route, describe(spare);
      const Option option{route.reduced_cost, price_of(top.partial, spare, route.reduced_cost),
                          spare};
      if (!has_steps_left(watchdog)) return std::nullopt;
      if (option.price <= budget_ && passes_probe(top, option)) passed.push_back(route);
    }
    routes_.pop_back();
    routes_.insert(routes_.end(), passed.begin(), passed.end());
    return level_of_all(watchdog);
  }

  // The options that still fit and are affordable.
  void inherit(const Level& level, const Option& chosen, Level& next) {
    const double budget = budget_ - next.partial.spent;
    next.options.clear();
    for (size_t group = 0; group < level.index.groups(); ++group) {
      const RouteIndex::Group apart = level.index.apart_from(group, stops_of(chosen));
      steps += 3;
      for (size_t w = 0; w < apart.size(); ++w) {
        for (Word bits = apart[w]; bits; bits &= bits - 1) {
          const Option& option =
              level.options[group * RouteIndex::kGroup + 64 * w + pricing::lowest_bit(bits)];
          if (option.reduced_cost > budget) return;
          consider(next, option.route, option.reduced_cost);
        }
      }
    }
  }

  // Whether each other customer would still have an option after this one. The customers that
  // decided last are tried first.
  bool passes_probe(const Level& level, const Option& option) {
    steps += 12;
    extend(level.partial, option, trial_);
    covered_.assign(trial_.state.begin(), trial_.state.begin() + space_.memory_words());
    apart_.clear();
    for (auto customer = open_.begin(); customer != open_.end(); ++customer) {
      if (pricing::has_bit(covered_.data(), *customer)) continue;
      const Option* other = support(level, stops_of(option), *customer);
      if (!other) return std::rotate(open_.begin(), customer, customer + 1), false;
      for (size_t w = 0; w < covered_.size(); ++w) covered_[w] |= state_of(other->route)[w];
    }
    return true;
  }

  // Drops the options that are out, indexes the others, and puts the customers that are left in
  // order of their choice. False if one has none.
  bool survey(Level& level) {
    auto& options = level.options;
    options.erase(std::remove_if(options.begin(), options.end(), [](auto& o) { return o.is_out; }),
                  options.end());
    steps += 20 + 2 * options.size();
    covered_.assign(level.partial.state.begin(),
                    level.partial.state.begin() + space_.memory_words());
    for (const Option& option : options) {
      for (size_t w = 0; w < covered_.size(); ++w) covered_[w] |= state_of(option.route)[w];
    }
    for (int node = 1; node < size_; ++node) {
      if (!pricing::has_bit(covered_.data(), node)) return false;
    }
    find_choices(level);
    return true;
  }

  // It stands between two surveys.
  void probe_all(Level& level, pricing::Watchdog& watchdog) {
    for (size_t k = level.options.size(); k-- > 0 && has_steps_left(watchdog);) {
      if (!passes_probe(level, level.options[k]))
        level.options[k].is_out = true, level.index.remove(k);
    }
  }

  bool has_steps_left(pricing::Watchdog& watchdog) {
    if (steps > next_check_) watchdog.check(), next_check_ = steps + 100000;
    return double(steps) <= step_limit_;
  }

  // Of the last survey.
  int hardest_customer() const { return open_[0]; }
  double least_choice() const { return choice_[open_[0]]; }

 private:
  static constexpr double kWorthRepeating = 0.8;  // The share of routes that a round has left.

  Level level_of_all(pricing::Watchdog& watchdog) {
    lay_out_routes(watchdog);
    Level top{no_routes(), {}, {}};
    for (size_t k = 0; k < routes_.size(); ++k) consider(top, int(k), routes_[k].reduced_cost);
    return top;
  }

  void find_choices(Level& level) {
    const std::vector<Option>& options = level.options;
    steps += 100 + 4 * options.size();
    level.index.reset(size_, options.size());
    choice_.assign(size_, 0);
    const double budget = budget_ - level.partial.spent;
    for (size_t k = 0; k < options.size(); ++k) {
      // A cheap route leaves more of the budget, and so stands for a larger subtree.
      const double room = 1 - options[k].price / (budget + 1e-30),
                   weight = 0.02 + room * room * room;
      level.index.add(k, stops_of(options[k]));
      for (int node : stops_of(options[k])) choice_[node] += weight;
    }
    open_.clear();
    for (int node = 1; node < size_; ++node) {
      if (!pricing::has_bit(level.partial.state.data(), node)) open_.push_back(node);
    }
    std::sort(open_.begin(), open_.end(), [&](int a, int b) {
      return std::make_pair(choice_[a], a) < std::make_pair(choice_[b], b);
    });
  }

  void consider(Level& level, int route, double reduced_cost) {
    const double price = price_of(level.partial, route, reduced_cost);
    if (price <= budget_ - level.partial.spent)
      level.options.push_back({reduced_cost, price, route});
  }

  // The first option for this customer that could follow the one in `trial_`.
  const Option* support(const Level& level, Stops taken, int customer) {
    const double budget = budget_ - trial_.spent;
    for (size_t group = 0; group < level.index.groups(); ++group) {
      const Option* options = &level.options[group * RouteIndex::kGroup];
      if (options->reduced_cost > budget) break;
      if (group == apart_.size())
        apart_.push_back(level.index.apart_from(group, taken)), steps += 3;
      ++steps;
      const RouteIndex::Group& serving = level.index.serving(group, customer);
      for (size_t w = 0; w < serving.size(); ++w) {
        for (Word bits = serving[w] & apart_[group][w]; bits; bits &= bits - 1) {
          const Option& option = options[64 * w + pricing::lowest_bit(bits)];
          if (option.reduced_cost > budget) return nullptr;
          if (price_of(trial_, option.route, option.reduced_cost) <= budget) return &option;
          apart_[group][w] ^= bits & -bits;
        }
      }
    }
    return nullptr;
  }

  double step_limit_;
  uint64_t next_check_ = 0;
  std::vector<int> open_;  // The customers that are left.
  std::vector<double> choice_;
  std::vector<Word> covered_;
  Partial trial_;
  std::vector<RouteIndex::Group> apart_;  // From the route on trial, as far as it was needed.
};

}  // namespace cvrp_bcp
