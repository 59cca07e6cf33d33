// Rows that count a path's arcs from one node set into another. Row r's sets are column r of the
// node-by-row matrices `tails` and `heads`.
#include "cvrp_bcp/native/sparse_block.hpp"

namespace cvrp_bcp {

namespace {

using namespace pricing;
using Paths = std::vector<std::vector<int>>;

void require_alike(const Matrix<bool>& tails, const Matrix<bool>& heads) {
  require(tails.shape(0) == heads.shape(0) && tails.shape(1) == heads.shape(1),
          "tails and heads must have the same shape");
}

// The nonzero coefficients as (rows, paths, values).
auto arc_entries(const Paths& paths, Matrix<bool> tails, Matrix<bool> heads) {
  require_alike(tails, heads);
  const size_t count = tails.shape(1);
  SparseBlock block;
  {
    nb::gil_scoped_release released;
    std::vector<int> sums(count);
    for (const std::vector<int>& path : paths) {
      require_nodes(path, tails.shape(0));
      int* __restrict total = sums.data();
      for (size_t k = 1; k < path.size(); ++k) {
        const auto* from = reinterpret_cast<const uint8_t*>(tails.data()) + path[k - 1] * count;
        const auto* to = reinterpret_cast<const uint8_t*>(heads.data()) + path[k] * count;
        for (size_t row = 0; row < count; ++row) total[row] += from[row] & to[row];
      }
      block.take_column(sums);
    }
  }
  return block.release();
}

// The costs less each row's dual on its arcs. Equal sums are formed in equal order, so symmetric
// rows leave symmetric costs exactly symmetric.
Output<double> reduce_costs(Matrix<double> costs, Matrix<bool> tails, Matrix<bool> heads,
                            Vector<double> duals) {
  require_alike(tails, heads);
  const size_t size = tails.shape(0);
  require(duals.size() == tails.shape(1), "each row needs one dual");
  std::vector<double> reduced = checked_costs(costs, size);
  {
    nb::gil_scoped_release released;
    std::vector<size_t> entered;
    for (size_t row = 0; row < duals.size(); ++row) {
      if (duals(row) == 0) continue;
      entered.clear();
      for (size_t node = 0; node < size; ++node) {
        if (heads(node, row)) entered.push_back(node);
      }
      for (size_t tail = 0; tail < size; ++tail) {
        if (!tails(tail, row)) continue;
        for (size_t head : entered) reduced[tail * size + head] -= duals(row);
      }
    }
  }
  return to_numpy(std::move(reduced), {size, size});
}

// Each path's sum of arc costs, with each arc also paying its load cost for the demand beyond it.
Output<double> path_costs(const Paths& paths, Matrix<double> costs, Vector<int64_t> demands,
                          double fixed_rate, double load_rate) {
  require_square(costs, demands.size());
  std::vector<double> totals;
  for (const std::vector<int>& path : paths) {
    require_nodes(path, demands.size());
    double total = 0, load = 0;
    for (size_t k = path.size(); k-- > 1;) {
      load += double(demands(path[k]));
      const double cost = costs(path[k - 1], path[k]);
      total += std::isinf(cost) ? cost : cost * (fixed_rate + load_rate * load);
    }
    totals.push_back(total);
  }
  return to_numpy(std::move(totals));
}

// Whether each path is an ng-route: it returns to no node that it still remembers.
Output<bool> respects_memory(const Paths& paths, Matrix<bool> memory) {
  require_square(memory, memory.shape(0));
  std::vector<uint8_t> answers;
  for (const std::vector<int>& path : paths) {
    require_nodes(path, memory.shape(0));
    bool respects = true;
    for (size_t first = 1; first < path.size(); ++first) {
      size_t k = first + 1;
      while (k < path.size() && path[k] != path[first] && memory(path[k], path[first])) ++k;
      respects &= k == path.size() || path[k] != path[first];
    }
    answers.push_back(respects);
  }
  return to_numpy<uint8_t, bool>(std::move(answers), {paths.size()});
}

Output<double> arc_flows(const Paths& paths, Vector<double> values, size_t size) {
  require(values.size() == paths.size() && size < 32768, "each path needs one value");
  std::vector<double> flows(size * size);
  for (size_t column = 0; column < paths.size(); ++column) {
    const std::vector<int>& path = paths[column];
    require_nodes(path, size);
    for (size_t k = 1; k < path.size(); ++k) flows[path[k - 1] * size + path[k]] += values(column);
  }
  return to_numpy(std::move(flows), {size, size});
}

}  // namespace

void bind_arc_rows(nb::module_& module) {
  module.def("arc_entries", arc_entries);
  module.def("reduce_costs", reduce_costs);
  module.def("path_costs", path_costs);
  module.def("respects_memory", respects_memory);
  module.def("arc_flows", arc_flows);
}

}  // namespace cvrp_bcp
