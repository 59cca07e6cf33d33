// Local search on trees: arc exchanges, and regrouping of the customers into subtrees.
#include "cnrp/native/ejection_chains.hpp"
#include "cnrp/native/merged_subtrees.hpp"
#include "cnrp/native/rehanging.hpp"

namespace cnrp {

namespace {

using Parents = std::vector<int>;

// Cuts off a subtree, hangs it from any of its nodes, and attaches that anywhere else.
class Exchange {
 public:
  Exchange(const Network& network, Parents parents) : net_(network), parents_(std::move(parents)) {}

  Parents descend(Watchdog& watchdog) {
    measure();
    for (int node = 1, idle = 0; idle < net_.size - 1; node = node % (net_.size - 1) + 1) {
      watchdog.check();
      idle = improve(node) ? 0 : idle + 1;
    }
    return parents_;
  }

 private:
  // Puts the nodes in depth-first order, where a subtree is a run.
  void measure() {
    const int size = net_.size;
    std::vector<std::vector<int>> children(size);
    for (int node = 1; node < size; ++node) children[parents_[node]].push_back(node);
    order_.clear();
    place_.assign(size, 0), top_.assign(size, 0), depth_.assign(size, 0), count_.assign(size, 1);
    load_ = net_.demands;
    for (std::vector<int> stack{0}; !stack.empty();) {
      const int node = stack.back();
      stack.pop_back();
      place_[node] = int(order_.size());
      order_.push_back(node);
      for (int child : children[node]) {
        depth_[child] = depth_[node] + net_.length(node, child);
        top_[child] = node ? top_[node] : child;
        stack.push_back(child);
      }
    }
    require(order_.size() == size, "the parents must form a tree");
    for (int k = size - 1; k > 0; --k) {
      load_[parents_[order_[k]]] += load_[order_[k]];
      count_[parents_[order_[k]]] += count_[order_[k]];
    }
  }

  double arc(int tail, int head, Load load) const {
    return net_.length(tail, head) * (net_.tau + net_.gamma * double(load));
  }

  bool improve(int cut) {
    const Load load = load_[cut];
    const int begin = place_[cut], end = begin + count_[cut];
    auto hanging = [&](int parent, int node) {
      return arc(parent, node, load) + net_.gamma * double(load) * depth_[parent];
    };
    double best = hanging(parents_[cut], cut);
    int best_node = 0, best_parent = 0;
    turning_.resize(net_.size);
    for (int k = begin; k < end; ++k) {
      const int node = order_[k], above = parents_[node];
      turning_[node] = k == begin ? 0
                                  : turning_[above] + arc(node, above, load - load_[node]) -
                                        arc(above, node, load_[node]);
      for (int parent = 0; parent < net_.size && turning_[node] < best; ++parent) {
        if (place_[parent] >= begin && place_[parent] < end) continue;
        if (parent && top_[parent] != top_[cut] && load_[top_[parent]] + load > net_.capacity)
          continue;
        const double cost = turning_[node] + hanging(parent, node);
        if (cost < best) best = cost, best_node = node, best_parent = parent;
      }
    }
    if (!best_node) return false;
    const Parents before = parents_;
    const double cost_before = total();
    for (int node = best_node, parent = best_parent; parent != cut;) {
      std::swap(parents_[node], parent);
      std::swap(node, parent);
    }
    measure();
    if (total() < cost_before) return true;
    // The gain was a rounding error, and such moves could go in circles.
    parents_ = before;
    measure();
    return false;
  }

  double total() const {
    double sum = 0;
    for (int node = 1; node < net_.size; ++node) sum += arc(parents_[node], node, load_[node]);
    return sum;
  }

  const Network& net_;
  Parents parents_;
  std::vector<int> order_, place_, top_, count_;
  std::vector<double> depth_, turning_;
  std::vector<Load> load_;
};

// Ruin and recreate on a partition of the customers; each group costs its greedy tree.
class Regrouping {
 public:
  Regrouping(Network& network, Random& random) : net_(network), random_(random) {}

  // It cools so that it ends after these iterations or these seconds, whichever come first.
  Parents anneal(const Parents& start, int64_t iterations, double seconds, double first_temperature,
                 Watchdog& watchdog) {
    const auto started = std::chrono::steady_clock::now();
    groups_.assign(net_.size, {});
    group_of_.assign(net_.size, 0);
    for (int node = 1; node < net_.size; ++node) {
      int top = node;
      for (int steps = 0; start[top] && steps < net_.size; ++steps) top = start[top];
      join(node, top);
    }
    double cost = 0;
    for (Group& group : groups_) cost += group.cost = grow(group.nodes, nullptr), watchdog.check();
    std::vector<int> best = group_of_;
    double best_cost = cost;
    const double start_temperature = first_temperature * cost / net_.size;
    for (int64_t iteration = 0; iteration < iterations; ++iteration) {
      const std::chrono::duration<double> spent = std::chrono::steady_clock::now() - started;
      const double progress =
          std::max(double(iteration) / double(iterations), spent.count() / seconds);
      if (progress >= 1) break;
      const double temperature = start_temperature * std::pow(0.03, progress);
      const double change = rebuild(watchdog);
      if (change < -temperature * std::log(random_.uniform())) {
        if ((cost += change) < best_cost) best_cost = cost, best = group_of_;
        continue;
      }
      for (auto& [index, group] : backups_) {
        groups_[index] = std::move(group);
        for (int node : groups_[index].nodes) group_of_[node] = index;
      }
    }
    groups_.assign(net_.size, {});
    for (int node = 1; node < net_.size; ++node) join(node, best[node]);
    Parents parents(net_.size, -1);
    for (const Group& group : groups_) grow(group.nodes, &parents);
    return parents;
  }

 private:
  struct Waiting {
    int node, parent;
    double cost, depth;
  };
  struct Group {
    std::vector<int> nodes;
    Load load = 0;
    double cost = 0;
    std::vector<Waiting> tree;  // The leaves first, or empty until it is asked for.
  };

  void join(int node, int index) {
    groups_[index].nodes.push_back(node), groups_[index].tree.clear();
    groups_[index].load += net_.demands[node];
    group_of_[node] = index;
  }

  // Prim's algorithm from the root, where a node also pays for carrying its own demand. It
  // leaves the tree in `waiting_`.
  double grow(const std::vector<int>& nodes, Parents* parents) {
    waiting_.clear();
    for (int node : nodes) waiting_.push_back({node, 0, 1e300, 0});
    double total = 0;
    Waiting last{0, 0, 0, 0};
    for (size_t left = waiting_.size(); left; --left) {
      Waiting* next = &waiting_[0];
      for (size_t k = 0; k < left; ++k) {
        Waiting& other = waiting_[k];
        const double length = net_.length(last.node, other.node), depth = last.depth + length;
        const double cost =
            net_.tau * length + net_.gamma * double(net_.demands[other.node]) * depth;
        if (cost < other.cost) other = {other.node, last.node, cost, depth};
        if (other.cost < next->cost) next = &other;
      }
      last = *next;
      std::swap(*next, waiting_[left - 1]);
      total += last.cost;
      if (parents) (*parents)[last.node] = last.parent;
    }
    return total;
  }

  // A spanning tree takes a further node in linear time (Chin and Houck 1978): each old arc closes
  // a cycle through that node, whose longest arc goes.
  double cost_with(Group& group, int node) {
    if (!net_.symmetric || net_.gamma) {
      group.nodes.push_back(node);
      const double cost = grow(group.nodes, nullptr);
      return group.nodes.pop_back(), cost;
    }
    if (group.tree.empty()) grow(group.nodes, nullptr), group.tree = waiting_;
    longest_.resize(net_.size), longest_[0] = net_.tau * net_.length(node, 0);
    for (int other : group.nodes) longest_[other] = net_.tau * net_.length(node, other);
    double total = 0;
    for (const Waiting& own : group.tree) {
      total += std::min(longest_[own.node], own.cost);
      longest_[own.parent] = std::min(longest_[own.parent], std::max(longest_[own.node], own.cost));
    }
    return total + longest_[0];
  }

  void touch(int index) {
    for (const auto& backup : backups_) {
      if (backup.first == index) return;
    }
    backups_.emplace_back(index, groups_[index]);
  }

  double rebuild(Watchdog& watchdog) {
    backups_.clear();
    std::vector<int> removed;
    const size_t wanted = 2 + random_.below(random_.below(4) ? 8 : 20);
    for (int node : net_.neighbours(1 + random_.below(net_.size - 1))) {
      if (removed.size() >= wanted) break;
      if (random_.below(4) == 0) continue;
      touch(group_of_[node]);
      Group& group = groups_[group_of_[node]];
      group.nodes.erase(std::find(group.nodes.begin(), group.nodes.end(), node));
      group.load -= net_.demands[node];
      group_of_[node] = -1;
      removed.push_back(node);
    }
    for (auto& backup : backups_) {
      Group& group = groups_[backup.first];
      group.cost = grow(group.nodes, nullptr), group.tree = waiting_;
    }
    random_.order_for_insertion(removed, net_);
    for (int node : removed) insert(node), watchdog.check();
    double change = 0;
    for (const auto& [index, old] : backups_) change += groups_[index].cost - old.cost;
    return change;
  }

  // Tries a group of its own, and those of the nearest customers that have room.
  void insert(int node) {
    tried_.assign(1, 0);
    while (!groups_[tried_[0]].nodes.empty()) ++tried_[0];
    for (int other : net_.neighbours(node)) {
      const int index = group_of_[other];
      if (index < 0 || groups_[index].load + net_.demands[node] > net_.capacity) continue;
      if (std::find(tried_.begin(), tried_.end(), index) == tried_.end()) tried_.push_back(index);
      if (tried_.size() == 4) break;
    }
    int choice = tried_[0];
    double best = 1e300, best_cost = 0;
    for (int index : tried_) {
      if (index != tried_[0] && random_.below(25) == 0) continue;
      Group& group = groups_[index];
      const double cost = cost_with(group, node);
      if (cost - group.cost <= best) best = cost - group.cost, best_cost = cost, choice = index;
    }
    touch(choice);
    join(node, choice);
    groups_[choice].cost = best_cost;
  }

  Network& net_;
  Random& random_;
  std::vector<Group> groups_;
  std::vector<int> group_of_, tried_;
  std::vector<std::pair<int, Group>> backups_;
  std::vector<Waiting> waiting_;
  std::vector<double> longest_;  // By node, on its way to the new one.
};

struct TreeSearch {
  TreeSearch(nb::handle costs, Vector<int64_t> demands, Load capacity, double tau, double gamma,
             bool symmetric, uint64_t seed)
      : network(costs, demands, capacity, tau, gamma, symmetric), random(seed) {}

  void check(const Parents& parents) const {
    require(parents.size() == network.size, "each node needs a parent");
    require_nodes({parents.begin() + 1, parents.end()}, network.size);
  }

  Parents merge(nb::callable poll) {
    return without_gil(poll,
                       [&](Watchdog& watchdog) { return merged_subtrees(network, watchdog); });
  }

  Parents exchange(const Parents& parents, nb::callable poll) {
    check(parents);
    return without_gil(
        poll, [&](Watchdog& watchdog) { return Exchange(network, parents).descend(watchdog); });
  }

  Parents regroup(const Parents& parents, int64_t iterations, double seconds,
                  double first_temperature, nb::callable poll) {
    check(parents);
    return without_gil(poll, [&](Watchdog& watchdog) {
      return Regrouping(network, random)
          .anneal(parents, iterations, seconds, first_temperature, watchdog);
    });
  }

  Parents rehang(const Parents& parents, int64_t moves, double seconds, double first_temperature,
                 nb::callable poll) {
    check(parents);
    return without_gil(poll, [&](Watchdog& watchdog) {
      return rehung(network, random, parents, moves, seconds, first_temperature, watchdog);
    });
  }

  Parents eject(const Parents& parents, double steps, double temperature, nb::callable poll) {
    check(parents);
    require(temperature > 0 && steps < 1e15, "a setting is out of range");
    return without_gil(poll, [&](Watchdog& watchdog) {
      return EjectionChains(network, random, temperature).anneal(parents, steps, watchdog);
    });
  }

  Network network;
  Random random;
};

}  // namespace

void bind_tree_search(nb::module_& module) {
  nb::class_<TreeSearch>(module, "TreeSearch")
      .def(nb::init<nb::handle, Vector<int64_t>, Load, double, double, bool, uint64_t>())
      .def("merge", &TreeSearch::merge)
      .def("exchange", &TreeSearch::exchange)
      .def("rehang", &TreeSearch::rehang)
      .def("eject", &TreeSearch::eject)
      .def("regroup", &TreeSearch::regroup);
}

}  // namespace cnrp
