// The iterations. Set partitioning is very degenerate, so each method first moves its working
// values a little off their bounds; `recompute` then takes that back.
#include "cvrp_bcp/native/simplex.hpp"

#include <algorithm>
#include <cmath>

#include "pricing/native/vectorized.hpp"

namespace cvrp_bcp {

namespace {

constexpr double kLeastEntry = 1e-7;        // Of a pivot.
constexpr double kFirstPerturbation = 1e3;  // In tolerances.
constexpr int kRounds = 80;
constexpr int kFailures = 3;  // Then the basis is taken to be too close to singular.
constexpr size_t kRowsPerThread = 125;
constexpr int kIterationsAsleep = 20;
constexpr int64_t kIterationsPerRound = 4000;  // Then the errors of the updates are cleared.

// Two vectors side by side, so that one load and one addition serve both products.
struct alignas(16) Pair {
  pricing::Doubles2 both;
  void operator+=(const Pair& other) { both += other.both; }
  Pair operator*(double factor) const { return {both * factor}; }
};

double squared_norm(const Simplex::Values& values) {
  double sums[4] = {};
  for (size_t i = 0; i < values.size(); i += 4) {
    for (int lane = 0; lane < 4; ++lane) sums[lane] += values[i + lane] * values[i + lane];
  }
  return sums[0] + sums[1] + sums[2] + sums[3];
}

}  // namespace

double Simplex::random() {
  seed_ = seed_ * 6364136223846793005 + 1442695040888963407;
  return 1 + double(seed_ >> 40) * 0x1p-24;
}

// Calls visit(variable, place) on all threads. Each column lies elsewhere in memory, so later ones
// are asked for in good time.
template <class Visit>
void Simplex::each_of(const std::vector<int>& indices, Visit visit) {
  team_.split(indices.size(), [&](size_t begin, size_t end, int) {
    for (size_t place = begin; place < end; ++place) {
      if (place + 8 < end) {
        PREFETCH(&variables_[indices[place + 8]]);
        const SparseColumn& column = variables_[indices[place + 3]].column;
        PREFETCH(column.ones.data()), PREFETCH(column.others.data());
      }
      visit(variables_[indices[place]], place);
    }
  });
}

double Simplex::infeasibility(size_t position) const {
  return std::max(lowers_[position] - values_[position], values_[position] - uppers_[position]);
}

Simplex::Ending Simplex::solve(int64_t most_iterations, int threads, pricing::Watchdog& watchdog) {
  team_ = {&watchdog, std::clamp(int(rows_ / kRowsPerThread), 1, threads)};
  iterations = steps = 0;
  steps_per_iteration_ = int64_t(1000 + rows_ * rows_ / 2);
  for (const Variable& variable : variables_)
    steps_per_iteration_ += 8 + variable.column.ones.size() + 2 * variable.column.others.size();
  double perturbation = kFirstPerturbation;
  for (int round = 0, failures = 0; round < kRounds;) {
    if (!inverted_ || !recompute()) invert(watchdog), recompute();
    bool feasible = true, optimal = true;
    for (size_t position = 0; position < rows_; ++position)
      feasible &= infeasibility(position) <= feasibility_;
    for (int index : movable_)
      optimal &= variables_[index].direction() * variables_[index].reduced_cost >= -optimality_;
    if (feasible && optimal) return Ending::kOptimal;
    if (iterations >= most_iterations) return Ending::kIterationLimit;
    most_iterations_ = std::min(most_iterations, iterations + kIterationsPerRound);
    const Ending ending = feasible ? primal_simplex(perturbation * feasibility_, watchdog)
                                   : dual_simplex(perturbation * optimality_, watchdog);
    inverted_ = ending != Ending::kFailed;
    round += ending != Ending::kIterationLimit;
    if (!feasible && round > 1) perturbation /= 10;
    if (!inverted_ && ++failures % kFailures == 0) {
      for (size_t index = 0; index < variables_.size(); ++index)
        variables_[index].status = index < rows_ ? kBasic : kAtLower;
      perturbation = kFirstPerturbation;
    }
  }
  return Ending::kFailed;
}

void Simplex::pivot(int entering, int position, double step, Status left_at) {
  Variable &in = variables_[entering], &out = variables_[basic_[position]];
  for (size_t at = 0; at < rows_; ++at) values_[at] -= step * alpha_[at];
  values_[position] = in.bound() + step;
  lowers_[position] = in.lower, uppers_[position] = in.upper;
  out.reduced_cost = -in.reduced_cost / alpha_[position];
  in.status = kBasic, in.reduced_cost = 0, out.status = left_at;
  const auto place = std::find(movable_.begin(), movable_.end(), entering);
  if (out.lower < out.upper) {
    *place = basic_[position];
  } else {
    movable_.erase(place);
  }
  basic_[position] = entering;
  inverse_.replace(position, alpha_, rho_, team_);
  ++iterations, steps += steps_per_iteration_;
}

// Most of the work is in the nonbasic columns, and those of high reduced cost rarely enter. They
// sit this round out.
void Simplex::shortlist() {
  auto slope = [&](int index) {
    return variables_[index].direction() * variables_[index].reduced_cost;
  };
  const auto columns = std::partition(movable_.begin(), movable_.end(), [&](int index) {
    return size_t(index) < rows_ || slope(index) < 0;
  });
  const ptrdiff_t wanted = 30 + rows_ / 2;
  if (movable_.end() - columns <= wanted) return;
  std::nth_element(columns, columns + wanted, movable_.end(),
                   [&](int a, int b) { return slope(a) < slope(b); });
  for (auto left_out = columns + wanted; left_out != movable_.end(); ++left_out)
    variables_[*left_out].weight = 0;
  movable_.erase(columns + wanted, movable_.end());
  std::sort(movable_.begin(), movable_.end());
}

void Simplex::weigh(const std::vector<int>& indices) {
  each_of(indices, [&](Variable& variable, size_t) {
    thread_local Values edge;
    inverse_.solve(variable.column, edge, BasisInverse::kRough);
    variable.weight = 1 + squared_norm(edge);
  });
  steps += indices.size() * (steps_per_iteration_ / 12);
}

int Simplex::entering_variable() {
  int best = -1;
  double best_score = 0;
  std::vector<int> unweighed;
  auto consider = [&](int index) {
    const Variable& variable = variables_[index];
    const double slope = variable.direction() * variable.reduced_cost;
    if (slope >= -optimality_) return;
    if (variable.weight == 0) return unweighed.push_back(index);
    if (slope * slope > best_score * variable.weight)
      best_score = slope * slope / variable.weight, best = index;
  };
  for (int index : movable_) consider(index);
  if (unweighed.empty()) return best;
  weigh(unweighed);
  for (int index : std::exchange(unweighed, {})) consider(index);
  return best;
}

// Harris's ratio test: the largest pivot among those that block within the tolerance.
int Simplex::leaving_position(double direction, double& step) {
  rooms_.resize(rows_);
  double* __restrict rooms = rooms_.data();
  const double *alpha = alpha_.data(), *values = values_.data(), *lowers = lowers_.data(),
               *uppers = uppers_.data();
  for (size_t at = 0; at < rows_; ++at) {
    const double down = values[at] - lowers[at], up = uppers[at] - values[at];
    rooms[at] = std::max(0.0, direction * alpha[at] > 0 ? down : up);
  }
  double longest = HUGE_VAL, largest = kLeastEntry;
  for (size_t at = 0; at < rows_; ++at) {
    const double size = std::abs(alpha[at]), allowed = rooms[at] + feasibility_ / 2;
    if ((allowed < longest * size) & (size > kLeastEntry)) longest = allowed / size;
  }
  int best = -1;
  step = HUGE_VAL;
  for (size_t at = 0; at < rows_ && longest < HUGE_VAL; ++at) {
    const double size = std::abs(alpha[at]);
    if ((rooms[at] <= longest * size) & (size > largest))
      largest = size, best = int(at), step = rooms[at] / size;
  }
  return best;
}

Simplex::Ending Simplex::primal_simplex(double perturbation, pricing::Watchdog& watchdog) {
  for (size_t at = 0; at < rows_; ++at) {
    const double shift = std::min(perturbation * random(), (uppers_[at] - lowers_[at]) / 4);
    values_[at] = std::clamp(values_[at], lowers_[at] + shift, uppers_[at] - shift);
  }
  shortlist();
  std::vector<Pair> pairs(rows_);
  while (iterations < most_iterations_) {
    watchdog.check();
    const int entering = entering_variable();
    if (entering < 0) return Ending::kOptimal;
    Variable& in = variables_[entering];
    inverse_.solve(in.column, alpha_);
    const double direction = in.direction(), range = in.upper - in.lower;
    double step;
    const int position = leaving_position(direction, step);
    if (range < step) {  // It reaches its own other bound first.
      for (size_t at = 0; at < rows_; ++at) values_[at] -= direction * range * alpha_[at];
      in.status = in.status == kAtLower ? kAtUpper : kAtLower;
      ++iterations;
      continue;
    }
    if (position < 0) return Ending::kFailed;
    inverse_.row(position, rho_);
    inverse_.multiply_transposed(alpha_, product_, basic_, BasisInverse::kRough, team_);
    for (size_t row = 0; row < rows_; ++row)
      pairs[row].both = pricing::Doubles2{rho_[row], product_[row]};
    const double scale = 1 / alpha_[position], weight = 1 + squared_norm(alpha_);
    each_of(movable_, [&](Variable& other, size_t) {
      if (&other == &in) return;
      const Pair products = other.column.dot(pairs.data());
      const double ratio = products.both[0] * scale;
      other.reduced_cost -= ratio * in.reduced_cost;
      const double updated = other.weight + ratio * (ratio * weight - 2 * products.both[1]);
      other.weight = other.weight ? std::max(updated, 1 + ratio * ratio) : 0;
    });
    variables_[basic_[position]].weight = std::max(1.0, weight * scale * scale);
    pivot(entering, position, direction * step, direction * scale > 0 ? kAtLower : kAtUpper);
  }
  return Ending::kIterationLimit;
}

// Returns a place in `movable_`. `direction` is the way that the leaving variable must move.
int Simplex::dual_ratio_test(double direction) const {
  double longest = HUGE_VAL, largest = 0;
  int best = -1;
  for (int pass = 0; pass < 2; ++pass) {
    for (size_t k = 0; k < movable_.size(); ++k) {
      const Variable& variable = variables_[movable_[k]];
      const double rate = -direction * variable.direction() * pivot_row_[k];
      const double room = std::max(0.0, variable.direction() * variable.reduced_cost);
      if (pass == 0 && room + optimality_ / 2 < longest * rate && rate > kLeastEntry) {
        longest = (room + optimality_ / 2) / rate;
      } else if (pass && room <= longest * rate && rate > std::max(largest, kLeastEntry)) {
        largest = rate, best = int(k);
      }
    }
  }
  return best;
}

// Only columns of low reduced cost can soon block a dual step, so the others are left out of the
// pivot rows. One that has turned negative meanwhile is held off, and left to the primal method.
void Simplex::choose_awake(size_t count, double perturbation) {
  each_of(asleep_, [&](Variable& variable, size_t) {
    variable.reduced_cost -= variable.column.dot(dual_change_.data());
  });
  for (int index : asleep_) {
    if (variables_[index].reduced_cost < 0)
      variables_[index].reduced_cost = perturbation * random();
  }
  dual_change_.assign(inverse_.stride(), 0);
  movable_.insert(movable_.end(), asleep_.begin(), asleep_.end());
  asleep_.clear();
  std::vector<std::pair<double, int>> order;
  order.reserve(movable_.size());
  for (int index : movable_)
    order.push_back({size_t(index) < rows_ ? -HUGE_VAL : variables_[index].reduced_cost, index});
  count += std::count_if(order.begin(), order.end(), [](auto& o) { return o.first == -HUGE_VAL; });
  if (order.size() <= count) return;
  std::nth_element(order.begin(), order.begin() + count, order.end());
  movable_.clear();
  for (size_t k = 0; k < order.size(); ++k)
    (k < count ? movable_ : asleep_).push_back(order[k].second);
  std::sort(movable_.begin(), movable_.end());
}

Simplex::Ending Simplex::dual_simplex(double perturbation, pricing::Watchdog& watchdog) {
  for (Variable& variable : variables_) variable.weight = 0;
  for (int index : movable_) {
    Variable& variable = variables_[index];
    // A column that should enter is left to the primal method, and meanwhile held off.
    const double slope = std::abs(variable.reduced_cost);
    variable.reduced_cost = variable.direction() * std::max(slope, perturbation * random());
  }
  inverse_.squared_row_norms(row_weights_);
  asleep_.clear();
  for (int64_t next_choice = iterations; iterations < most_iterations_;) {
    watchdog.check();
    if (iterations >= next_choice) {
      choose_awake(50 + rows_, perturbation);
      next_choice = iterations + kIterationsAsleep;
    }
    int position = -1;
    double best_score = 0;
    for (size_t at = 0; at < rows_; ++at) {
      const double amount = infeasibility(at);
      if (amount > feasibility_ && amount * amount > best_score * row_weights_[at])
        best_score = amount * amount / row_weights_[at], position = int(at);
    }
    if (position < 0) return Ending::kOptimal;
    const bool rises = values_[position] < lowers_[position];
    inverse_.row(position, rho_);
    pivot_row_.resize(movable_.size());
    each_of(movable_, [&](const Variable& variable, size_t k) {
      pivot_row_[k] = variable.column.dot(rho_.data());
    });
    const int place = dual_ratio_test(rises ? 1 : -1);
    if (place < 0) {
      if (asleep_.empty()) return Ending::kFailed;
      choose_awake(variables_.size(), perturbation);
      continue;
    }
    const int entering = movable_[place];
    Variable& in = variables_[entering];
    inverse_.solve(in.column, alpha_);
    const double scale = 1 / alpha_[position];
    if (!(std::abs(pivot_row_[place] * scale - 1) < 1e-4)) return Ending::kFailed;
    if (in.direction() * in.reduced_cost < 0) in.reduced_cost = 0;
    const double change = in.reduced_cost * scale, weight = squared_norm(rho_);
    for (size_t k = 0; k < movable_.size(); ++k) {
      if (int(k) != place) variables_[movable_[k]].reduced_cost -= change * pivot_row_[k];
    }
    for (size_t row = 0; row < rows_; ++row) dual_change_[row] += change * rho_[row];
    inverse_.multiply(rho_, product_, BasisInverse::kRough, team_);
    for (size_t at = 0; at < rows_; ++at) {
      const double ratio = alpha_[at] * scale;
      row_weights_[at] =
          std::max(row_weights_[at] + ratio * (ratio * weight - 2 * product_[at]), 1e-4);
    }
    row_weights_[position] = weight * scale * scale;
    const double target = rises ? lowers_[position] : uppers_[position];
    pivot(entering, position, (values_[position] - target) * scale, rises ? kAtLower : kAtUpper);
  }
  return Ending::kIterationLimit;
}

}  // namespace cvrp_bcp
