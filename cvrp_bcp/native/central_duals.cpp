// Nearly optimal duals from the inside of an LP's dual region, by Mehrotra's interior-point method.
//
// The LP is min c x with A x = b and x >= 0, and its dual has y and the reduced costs s. The path
// that is followed maximises  b y + mu (sum of log s) - pull |y - centre|^2 / 2  as mu falls.
// No proof rests on the result, since any duals give a bound once they are priced.
#include <numeric>

#include "cvrp_bcp/native/normal_matrix.hpp"
#include "pricing/native/arrays.hpp"

namespace cvrp_bcp {

namespace {

using namespace pricing;

class CentralPath {
 public:
  using Values = std::vector<double>;
  using Entry = NormalMatrix::Entry;

  CentralPath(std::vector<Entry> entries, std::vector<size_t> starts, Values costs, Values sides,
              Values centre, double pull, size_t shaping)
      : entries_(std::move(entries)),
        starts_(std::move(starts)),
        costs_(std::move(costs)),
        sides_(std::move(sides)),
        centre_(std::move(centre)),
        pull_(pull),
        shaping_(std::min(shaping, costs_.size())),
        normal_(sides_.size()),
        factor_(sides_.size()),
        y(centre_) {}

  // Until the duals are feasible, and their objective is at most `room` below `optimum`. Where the
  // pull keeps them from that, until the products of x and s add up to about `room`.
  bool follow(double optimum, double room, Watchdog& watchdog) {
    begin(optimum, room);
    const double least_mu = room / double(x_.size());
    for (int iterations = 0; iterations < kMostIterations; ++iterations) {
      watchdog.check();
      const double objective = std::inner_product(y.begin(), y.end(), sides_.begin(), 0.0);
      if (!std::isfinite(objective)) return false;
      bool is_inside = iterations >= kLeastIterations;
      for (size_t k = 0; k < s_.size(); ++k)
        is_inside &= s_[k] + dual_error_ * shortfalls_[k] > -kOutside * room;
      const bool is_at_end = primal_error_ < kCovered && mean_product() < 2 * least_mu;
      if (is_inside && (is_at_end || objective >= optimum - room)) return true;
      advance(least_mu);
    }
    return false;
  }

 private:
  static constexpr int kLeastIterations = 3, kMostIterations = 30;
  static constexpr double kToBoundary = 0.95;      // The share of the longest step that is taken.
  static constexpr double kLeastShrinking = 0.15;  // Of mu in one step.
  static constexpr double kOutside = 0.01;  // Of the room, how negative a reduced cost may be.
  static constexpr double kCovered = 3e-3;  // The share of the first primal error that may be left.
  static constexpr double kFirstCost = 2;   // Of the first x, in optima.

  struct Step {
    Values x, y, s;
    double primal, dual;  // Their lengths.
  };

  double dot(size_t column, const Values& by_row) const {
    double sums[4] = {};
    const Entry *entry = &entries_[starts_[column]], *end = &entries_[starts_[column + 1]];
    for (; end - entry >= 4; entry += 4) {
      for (int k = 0; k < 4; ++k) sums[k] += entry[k].value * by_row[entry[k].index];
    }
    for (; entry != end; ++entry) sums[0] += entry->value * by_row[entry->index];
    return sums[0] + sums[1] + sums[2] + sums[3];
  }
  void add(size_t column, double factor, Values& by_row) const {
    for (size_t at = starts_[column]; at < starts_[column + 1]; ++at)
      by_row[entries_[at].index] += factor * entries_[at].value;
  }

  void begin(double optimum, double room) {
    for (size_t k = 0; k < costs_.size(); ++k) s_.push_back(costs_[k] - dot(k, y));
    const double shift = std::max(room / 2, -*std::min_element(s_.begin(), s_.end()) / 2);
    double worth = 0;
    for (size_t k = 0; k < s_.size(); ++k) {
      shortfalls_.push_back(std::min(s_[k], 0.0) - shift);
      s_[k] -= shortfalls_[k];
      worth += std::abs(costs_[k]) / s_[k];
    }
    const double mu = std::max(kFirstCost * std::abs(optimum) / worth, room / double(s_.size()));
    for (double s : s_) x_.push_back(mu / s);
  }

  // Only the `shaping_` columns of most weight count. The others' x then ignore the change of their
  // s, which keeps the step feasible.
  void factorize() {
    weights_.resize(x_.size());
    for (size_t k = 0; k < x_.size(); ++k) weights_[k] = x_[k] / s_[k];
    Values sorted = weights_;
    std::nth_element(sorted.begin(), sorted.end() - shaping_, sorted.end());
    normal_.clear();
    for (size_t k = 0; k < x_.size(); ++k) {
      if (weights_[k] < *(sorted.end() - shaping_)) weights_[k] = 0;
      if (!weights_[k]) continue;
      normal_.add(&entries_[starts_[k]], &entries_[starts_[k + 1]], weights_[k] / pull_);
      steps += (starts_[k + 1] - starts_[k]) * (3 + y.size() / 40);
    }
    normal_.write(1, factor_);
    factor_.factorize();
    steps += 3 * entries_.size() + y.size() * y.size() * (y.size() + 100) / 60;
  }

  static double length(const Values& values, const Values& changes) {
    double steepest = kToBoundary;
    for (size_t k = 0; k < values.size(); ++k)
      steepest = std::max(steepest, -changes[k] / values[k]);
    return kToBoundary / steepest;
  }

  // Newton's step towards these products of x and s.
  Step towards(const Values& products) {
    Step step{Values(x_.size()), sides_, Values(x_.size()), 0, 0};
    for (size_t i = 0; i < y.size(); ++i) step.y[i] -= pull_ * (y[i] - centre_[i]);
    for (size_t k = 0; k < x_.size(); ++k)
      add(k, weights_[k] * dual_error_ * shortfalls_[k] - products[k] / s_[k], step.y);
    factor_.solve(step.y);
    for (double& change : step.y) change /= pull_;
    for (size_t k = 0; k < x_.size(); ++k) {
      step.s[k] = dual_error_ * shortfalls_[k] - dot(k, step.y);
      step.x[k] = products[k] / s_[k] - weights_[k] * step.s[k] - x_[k];
    }
    step.primal = length(x_, step.x), step.dual = length(s_, step.s);
    return step;
  }

  double mean_product() const {
    return std::inner_product(x_.begin(), x_.end(), s_.begin(), 0.0) / double(x_.size());
  }

  void advance(double least_mu) {
    const size_t count = x_.size();
    const double mu = mean_product();
    factorize();
    Values products(count);
    Step step = towards(products);
    double left = 0;
    for (size_t k = 0; k < count; ++k)
      left += (x_[k] + step.primal * step.x[k]) * (s_[k] + step.dual * step.s[k]);
    const double shrinking = std::max(kLeastShrinking, std::pow(left / double(count) / mu, 2));
    const double next_mu = std::max(mu * shrinking, least_mu);
    for (size_t k = 0; k < count; ++k)
      products[k] = next_mu - step.primal * step.dual * step.x[k] * step.s[k];
    step = towards(products);
    for (size_t k = 0; k < count; ++k)
      x_[k] += step.primal * step.x[k], s_[k] += step.dual * step.s[k];
    for (size_t i = 0; i < y.size(); ++i) y[i] += step.dual * step.y[i];
    dual_error_ *= 1 - step.dual;
    primal_error_ *= 1 - step.primal;
  }

  std::vector<Entry> entries_;
  std::vector<size_t> starts_;
  Values costs_, sides_, centre_;
  double pull_;
  size_t shaping_;
  NormalMatrix normal_;  // Divided by the pull, which frees it of the unit of cost.
  Cholesky factor_;
  Values x_, s_, weights_;
  // The true reduced costs are s plus `dual_error_` times these.
  Values shortfalls_;
  double dual_error_ = 1, primal_error_ = 1;

 public:
  Values y;
  uint64_t steps = 0;
};

// Returns the duals, whether they are as asked for, and the steps.
auto central_duals(Vector<int64_t> rows, Vector<int64_t> columns, Vector<double> values,
                   Vector<double> costs, Vector<double> sides, Vector<double> centre, double pull,
                   double optimum, double room, size_t shaping, nb::callable poll) {
  const size_t count = values.size();
  require(rows.size() == count && columns.size() == count && centre.size() == sides.size(),
          "the arrays' sizes do not match");
  require(count && shaping && sides.size() < 32768 && pull > 0 && room > 0,
          "an argument is out of range");
  std::vector<size_t> starts(costs.size() + 1);
  for (size_t k = 0; k < count; ++k) {
    require(size_t(rows(k)) < sides.size() && size_t(columns(k)) < costs.size(),
            "an entry is out of range");
    ++starts[columns(k) + 1];
  }
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  std::vector<CentralPath::Entry> entries(count + 1);
  std::vector<size_t> ends = starts;
  for (size_t k = 0; k < count; ++k) entries[ends[columns(k)]++] = {int(rows(k)), float(values(k))};
  auto copy = [](const Vector<double>& own) {
    return std::vector<double>(own.data(), own.data() + own.size());
  };
  CentralPath path(std::move(entries), starts, copy(costs), copy(sides), copy(centre), pull,
                   shaping);
  const bool found =
      without_gil(poll, [&](Watchdog& watchdog) { return path.follow(optimum, room, watchdog); });
  return std::make_tuple(to_numpy(std::move(path.y)), found, path.steps);
}

}  // namespace

void bind_central_duals(nb::module_& module) { module.def("central_duals", central_duals); }

}  // namespace cvrp_bcp
