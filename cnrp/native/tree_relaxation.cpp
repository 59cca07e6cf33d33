// The Lagrangian relaxation of the multi-commodity tree model, without the capacity.
//
// Pricing "customer k's path uses arc a only if the tree does" leaves a minimum arborescence and
// one shortest path per customer. The prices are found by the volume algorithm (Barahona and Anbil
// 2000); any prices give a valid bound, and reduced costs that rule out arcs and flows.
#include <numeric>
#include <queue>

#include "cnrp/native/arborescence.hpp"
#include "pricing/native/arrays.hpp"

namespace cnrp {

namespace {

using namespace pricing;
constexpr double kFar = std::numeric_limits<double>::infinity();

class TreeRelaxation {
 public:
  // `rates[k]` is what customer k pays per unit of its path's length. `rounding` is the relative
  // error of a sum over the nodes.
  TreeRelaxation(Vector<int64_t> tails, Vector<int64_t> heads, Vector<double> lengths, double tau,
                 Vector<double> rates, double rounding)
      : size_(int(rates.size())),
        tau_(tau),
        rounding_(rounding),
        rates_(rates.data(), rates.data() + size_),
        prices_(size_) {
    require(tails.size() == heads.size() && tails.size() == lengths.size() && size_ >= 2,
            "each arc needs two ends and a length");
    for (double rate : rates_) require(rate >= 0 && rate < kFar, "a rate is out of range");
    for (size_t arc = 0; arc < tails.size(); ++arc) {
      require(size_t(tails(arc)) < size_ && heads(arc) > 0 && heads(arc) < size_ &&
                  lengths(arc) >= 0 && lengths(arc) < kFar,
              "an arc is out of range");
      arcs_.push_back({int(tails(arc)), int(heads(arc)), lengths(arc)});
      live_.push_back(int(arc));
    }
    surcharge_.resize(arcs_.size());
    index();
  }

  // Takes steps towards `target`, the cost of a known tree. Returns the best bound so far.
  double ascend(int steps, double target, Watchdog& watchdog) {
    for (int step = 0; step < steps && bound_ < kFar; ++step) {
      double norm = 1e-9;
      for (const auto& own : prices_) {
        for (const Price& price : own) {
          if (price.best > 0 || price.direction > 0) norm += price.direction * price.direction;
        }
      }
      const double stride = bound_ > -kFar ? pace_ * std::max(0.0, target - bound_) / norm : 0;
      for (auto& own : prices_) {
        for (Price& price : own) price.trial = std::max(0.0, price.best + stride * price.direction);
      }
      const double value = evaluate(bound_ > -kFar ? kBlend : 1, watchdog);
      if (value > bound_) {
        bound_ = value;
        pace_ = std::min(2.0, pace_ * 1.1);
        failures_ = 0;
        for (auto& own : prices_) {
          for (Price& price : own) price.best = price.trial;
        }
      } else if (++failures_ % 15 == 0) {
        pace_ *= 0.66;
      }
    }
    return bound_;
  }

  // The arborescence of the last step.
  std::vector<int> parents() const { return parents_; }

  // Drops the arcs that no tree up to `cutoff` has. Returns, per customer, the arcs that its path
  // may still use, or nothing if these number more than `most`.
  std::vector<std::vector<int>> eliminate(double cutoff, size_t most, Watchdog& watchdog) {
    for (auto& own : prices_) {
      for (Price& price : own) price.trial = price.best;
    }
    const double gap = cutoff + rounding_ * std::abs(cutoff) - evaluate(0, watchdog);
    std::vector<double> reduced(arcs_.size());
    for (size_t k = 0; k < live_.size(); ++k) reduced[live_[k]] = tree_.reduced_cost(int(k));
    live_.erase(
        std::remove_if(live_.begin(), live_.end(), [&](int arc) { return !(reduced[arc] <= gap); }),
        live_.end());
    index();
    std::vector<std::vector<int>> usable(size_);
    std::vector<uint8_t> needed(arcs_.size());
    size_t total = 0;
    for (int customer = 1; customer < size_; ++customer) {
      watchdog.check();
      charge(customer, 1);
      const std::vector<double> from_root = distances(customer, true, -1);
      const std::vector<double>& to_customer = distances(customer, false, -1);
      for (int arc : live_) {
        const WeightedArc& ends = arcs_[arc];
        const double detour = from_root[ends.tail] + cost(customer, arc) + to_customer[ends.head] -
                              from_root[customer];
        if (ends.tail == customer || !(reduced[arc] + detour <= gap)) continue;
        if (++total <= most) usable[customer].push_back(arc);
        needed[arc] |= ends.head == customer;
      }
      charge(customer, 0);
    }
    // An arc of the tree lies on the path to its own head.
    live_.erase(std::remove_if(live_.begin(), live_.end(), [&](int arc) { return !needed[arc]; }),
                live_.end());
    index();
    if (total > most) usable.clear();
    return usable;
  }

  std::vector<int> live() const { return live_; }

 private:
  struct Price {
    int arc;
    double best, trial, direction;
  };
  static constexpr double kBlend = 0.05;

  void index() {
    leaving_.assign(size_, {});
    entering_.assign(size_, {});
    for (int arc : live_) {
      leaving_[arcs_[arc].tail].push_back(arc);
      entering_[arcs_[arc].head].push_back(arc);
    }
  }

  void charge(int customer, double share) {
    for (const Price& price : prices_[customer]) surcharge_[price.arc] = share * price.trial;
  }
  double cost(int customer, int arc) const {
    return rates_[customer] * arcs_[arc].cost + surcharge_[arc];
  }

  // Dijkstra from the root, or backwards from the customer, until `stop` is settled.
  const std::vector<double>& distances(int customer, bool forward, int stop) {
    distance_.assign(size_, kFar);
    via_.resize(size_);
    using Entry = std::pair<double, int>;
    std::priority_queue<Entry, std::vector<Entry>, std::greater<>> queue;
    queue.push({distance_[forward ? 0 : customer] = 0, forward ? 0 : customer});
    while (!queue.empty()) {
      const auto [reached, node] = queue.top();
      queue.pop();
      if (node == stop) break;
      if (reached > distance_[node]) continue;
      for (int arc : (forward ? leaving_ : entering_)[node]) {
        const int next = forward ? arcs_[arc].head : arcs_[arc].tail;
        const double further = reached + cost(customer, arc);
        if (further >= distance_[next] || (stop >= 0 && further >= distance_[stop])) continue;
        queue.push({distance_[next] = further, next});
        via_[next] = arc;
      }
    }
    return distance_;
  }

  // The bound of the trial prices, less its rounding errors. Their subgradient is blended into the
  // direction.
  double evaluate(double blend, Watchdog& watchdog) {
    for (const auto& own : prices_) {
      for (const Price& price : own) surcharge_[price.arc] += price.trial;
    }
    // No tree, and no set of paths on one, pays more than the costliest prices into each node.
    std::vector<double> costliest(size_);
    for (int arc : live_) {
      costliest[arcs_[arc].head] = std::max(costliest[arcs_[arc].head], surcharge_[arc]);
    }
    const double prices = std::reduce(costliest.begin(), costliest.end());
    std::vector<WeightedArc> priced;
    for (int arc : live_) {
      priced.push_back(
          {arcs_[arc].tail, arcs_[arc].head, tau_ * arcs_[arc].cost - surcharge_[arc]});
    }
    for (int customer = 1; customer < size_; ++customer) charge(customer, 0);
    if (!tree_.solve(size_, priced, watchdog)) return kFar;
    parents_.assign(size_, -1);
    for (int node = 1; node < size_; ++node) parents_[node] = priced[tree_.arc_into(node)].tail;
    auto in_tree = [&](int arc) { return live_[tree_.arc_into(arcs_[arc].head)] == arc; };

    double value = tree_.cost();
    std::vector<int> step_from(size_, -1);
    for (int customer = 1; customer < size_; ++customer) {
      watchdog.check();
      charge(customer, 1);
      value += distances(customer, false, 0)[0];
      charge(customer, 0);
      if (blend == 0) continue;
      for (int node = 0; node != customer; node = arcs_[via_[node]].head)
        step_from[node] = via_[node];
      std::vector<Price>& own = prices_[customer];
      for (Price& price : own) {
        int& step = step_from[arcs_[price.arc].tail];
        price.direction += blend * ((step == price.arc) - in_tree(price.arc) - price.direction);
        if (step == price.arc) step = -1;
      }
      for (int node = 0; node != customer; node = arcs_[via_[node]].head) {
        if (step_from[node] >= 0 && !in_tree(via_[node])) own.push_back({via_[node], 0, 0, blend});
        step_from[node] = -1;
      }
      own.erase(std::remove_if(own.begin(), own.end(),
                               [](const Price& price) {
                                 return price.best == 0 && price.trial == 0 &&
                                        price.direction < 1e-4;
                               }),
                own.end());
    }
    return value - rounding_ * (std::abs(value) + 2 * prices);
  }

  int size_;
  double tau_, rounding_;
  std::vector<double> rates_;
  std::vector<WeightedArc> arcs_;
  std::vector<int> live_, via_, parents_;
  std::vector<std::vector<int>> leaving_, entering_;
  std::vector<std::vector<Price>> prices_;  // Per customer; an arc that is absent costs nothing.
  std::vector<double> surcharge_, distance_;
  Arborescence tree_;
  double bound_ = -kFar, pace_ = 0.1;
  int failures_ = 0;
};

}  // namespace

void bind_tree_relaxation(nb::module_& module) {
  nb::class_<TreeRelaxation>(module, "TreeRelaxation")
      .def(nb::init<Vector<int64_t>, Vector<int64_t>, Vector<double>, double, Vector<double>,
                    double>())
      .def("ascend",
           [](TreeRelaxation& self, int steps, double target, nb::callable poll) {
             require(std::isfinite(target), "the target must be finite");
             return without_gil(
                 poll, [&](Watchdog& watchdog) { return self.ascend(steps, target, watchdog); });
           })
      .def("eliminate",
           [](TreeRelaxation& self, double cutoff, size_t most, nb::callable poll) {
             return without_gil(
                 poll, [&](Watchdog& watchdog) { return self.eliminate(cutoff, most, watchdog); });
           })
      .def("parents", &TreeRelaxation::parents)
      .def("live", &TreeRelaxation::live);
}

}  // namespace cnrp
