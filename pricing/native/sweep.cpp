#include "pricing/native/sweep.hpp"

namespace pricing {

namespace {

// A level with fewer steps is done before a second thread has started.
constexpr uint64_t kStepsWorthAThread = 15000;

}  // namespace

// One worker's scratch space, for filling one bucket at a time.
class Sweep::BucketFiller {
 public:
  BucketFiller(Sweep& sweep, const Sweep* guide, double threshold, Watchdog& watchdog)
      : sweep_(sweep),
        space_(sweep.space_),
        guide_(guide),
        threshold_(threshold),
        watchdog_(watchdog),
        cap_(sweep.settings_.bucket_cap) {}

  void extend_from_earlier_levels(int node) {
    if (!open(node)) return;
    const int level = sweep_.done_;
    for (const Arc& arc : sweep_.arcs_[node]) {
      if (level < arc.first_level || level > arc.last_level) continue;
      const int last = level - arc.levels;
      for (int source = level == arc.first_level ? 0 : std::max(last - 1, 0);
           source <= std::min(last, level - 1); ++source) {
        const size_t at = sweep_.at(arc.tail, source);
        if (sweep_.floors_[at] + arc.cost >= cutoff_) continue;
        for (const Entry& entry : sweep_.buckets_[at]) {
          if (entry.cost + arc.cost >= cutoff_) break;
          extend(entry, arc);
        }
      }
    }
    keep_undominated();
  }

  // `taken` counts, per short arc, the labels already extended along it. True if any was new.
  bool extend_within_level(int node, std::vector<size_t>& taken) {
    if (taken.empty() || !open(node)) return false;
    bool any = false;
    for (size_t k = 0; k < taken.size(); ++k) {
      const Arc& arc = sweep_.short_arcs_[node][k];
      for (const auto& source = sweep_.bucket(arc.tail, sweep_.done_); taken[k] < source.size();) {
        const Entry& entry = source[taken[k]++];
        if (entry.cost + arc.cost < cutoff_) extend(entry, arc);
        any = true;
      }
    }
    keep_undominated();
    return any;
  }

  void account() { sweep_.account(steps_, watchdog_); }

 private:
  struct Candidate {
    Label label;
    Key key;
    size_t state;
    bool operator<(const Candidate& other) const {
      if (label.cost != other.label.cost) return label.cost < other.label.cost;
      return label.position < other.label.position;
    }
  };

  bool open(int node) {
    node_ = node;
    const Load demand = sweep_.problem_.demands[node];
    first_ = sweep_.done_ * sweep_.width_;
    last_ = std::min(first_ + sweep_.width_ - 1, sweep_.span() - demand);
    const std::vector<Entry>& bucket = sweep_.bucket(node, sweep_.done_);
    ceiling_ = sweep_.ceilings_[node];
    if (cap_ && bucket.size() >= cap_) ceiling_ = std::min(ceiling_, bucket[cap_ / 2].cost);
    cutoff_ = ceiling_;
    if (guide_) {
      const double bound = guide_->cheapest(node, sweep_.span() - first_);
      if (bound == kInfinity) return false;
      cutoff_ = std::min(cutoff_, threshold_ - bound);
    }
    candidates_.clear();
    used_ = 0;
    return first_ <= last_ && demand <= last_;
  }

  void extend(const Entry& entry, const Arc& arc) {
    const Load position = arc.position_after(entry.position);
    if (sweep_.enumerating() && entry.position < arc.earliest) return;
    if (position < first_ || position > last_ || entry.position > arc.latest ||
        has_bit(entry.label->state(), node_))
      return;
    if (++steps_ > kStepsPerAccount) account();
    if (states_.size() < used_ + space_.words()) states_.resize(2 * (used_ + space_.words()));
    Word* state = &states_[used_];
    double cost = entry.cost + (arc.load_cost ? sweep_.cost_of(arc, entry.position) : arc.cost);
    const double arrival = cost;
    space_.carry(entry.label->state(), node_, state);
    cost += space_.visit(state, node_);
    if (cost >= ceiling_) return;
    const Candidate candidate{
        {cost, position, entry.label, node_}, space_.key(state, node_), used_};
    if (!sweep_.enumerating() && is_dominated(candidate, 0)) return;
    if (guide_) {
      carried_.resize(space_.words());
      space_.carry(entry.label->state(), node_, carried_.data());
      double limit = threshold_ - arrival;
      const Load room = sweep_.span() - position;
      if (!guide_->completion(node_, carried_.data(), room, limit, false, steps_)) return;
    }
    candidates_.push_back(candidate);
    used_ += space_.words();
    if (cap_ && candidates_.size() >= 3 * cap_) {
      const size_t kept = 2 * cap_ - 1;
      std::nth_element(candidates_.begin(), candidates_.begin() + kept - 1, candidates_.end());
      candidates_.resize(kept);
      ceiling_ = candidates_.back().label.cost;
      cutoff_ = std::min(cutoff_, ceiling_);
    }
  }

  bool is_dominated(const Candidate& candidate, size_t begin) {
    const LabelIndex& index = sweep_.index_[node_];
    const double limit = candidate.label.cost + sweep_.settings_.tie;
    // Among near ties, the blocks that are skipped take most of the time.
    if (sweep_.settings_.tie < 0) steps_ += 1 + (index.size() - begin) / 256;
    return index.any_of(begin, index.size(), limit, ~candidate.key, steps_, [&](const Label& old) {
      return old.position <= candidate.label.position &&
             space_.dominates(old.state(), &states_[candidate.state], limit - old.cost);
    });
  }

  // Enumeration (Baldacci, Christofides and Mingozzi 2008) compares only paths through the same
  // nodes, and by their true costs.
  void keep_best_of_each_set() {
    const int words = space_.memory_words();
    auto order = [&](const Candidate& a, const Candidate& b) {
      return std::memcmp(&states_[a.state], &states_[b.state], words * sizeof(Word));
    };
    std::sort(candidates_.begin(), candidates_.end(), [&](const Candidate& a, const Candidate& b) {
      const int sign = order(a, b);
      return sign ? sign < 0 : sweep_.rank(&a.label) < sweep_.rank(&b.label);
    });
    auto same = [&](const Candidate& a, const Candidate& b) { return order(a, b) == 0; };
    candidates_.erase(std::unique(candidates_.begin(), candidates_.end(), same), candidates_.end());
    steps_ += 2 * candidates_.size();
  }

  // Candidates have passed the older labels; cheapest first, they now face each other.
  void keep_undominated() {
    if (candidates_.empty()) return;
    if (sweep_.enumerating()) keep_best_of_each_set();
    std::sort(candidates_.begin(), candidates_.end());
    LabelIndex& index = sweep_.index_[node_];
    std::vector<Entry>& bucket = sweep_.buckets_[sweep_.at(node_, sweep_.done_)];
    const size_t begin = index.size();
    for (const Candidate& candidate : candidates_) {
      if (steps_ > kStepsPerAccount) account();
      if (index.size() > begin && !sweep_.enumerating() && is_dominated(candidate, begin)) continue;
      if (bucket.empty()) bucket.reserve(std::min<size_t>(candidates_.size(), 16));
      const Label* label = index.add(candidate.label, &states_[candidate.state], candidate.key);
      bucket.push_back({label->cost, label->position, label});
      if (index.size() - begin == cap_) break;
    }
  }

  Sweep& sweep_;
  const StateSpace& space_;
  const Sweep* guide_;
  double threshold_;
  Watchdog& watchdog_;
  size_t cap_;

  int node_ = 0;
  Load first_ = 0, last_ = 0;  // The positions that belong in the bucket.
  // Limits on a label's cost, and on its cost before the visit's penalties. A completion bound
  // limits only the second, since the guide's labels have paid for the same visit.
  double ceiling_ = 0, cutoff_ = 0;
  std::vector<Candidate> candidates_;
  std::vector<Word> states_, carried_;
  size_t used_ = 0;
  uint64_t steps_ = 0;
};

Sweep::Sweep(const TourProblem& problem, const StateSpace& space, const Settings& settings,
             bool reversed, Work& work)
    : problem_(problem),
      space_(space),
      settings_(settings),
      work_(work),
      reversed_(reversed),
      width_(problem.capacity / settings.half_levels + 1),
      half_levels_(level_of(problem.capacity) + 1),
      levels_(level_of(span()) + 1),
      arcs_(problem.size),
      short_arcs_(problem.size),
      buckets_(at(0, levels_)),
      floors_(buckets_.size(), kInfinity),
      cheapest_(buckets_.size(), kInfinity),
      counts_(buckets_.size()),
      ceilings_(problem.size, kInfinity) {
  index_.reserve(problem.size);
  for (int node = 0; node < problem.size; ++node) {
    index_.emplace_back(space, node, settings.vectorize);
  }
  add_arcs();
  const std::vector<Word> empty(space.words());
  buckets_[at(0, 0)].push_back({0, 0, index_[0].add({0, 0, nullptr, 0}, empty.data(), {})});
}

void Sweep::add_arcs() {
  const size_t size = problem_.size, cap = settings_.arc_cap;
  const std::vector<Load>& demands = problem_.demands;
  std::vector<Arc> arcs;
  for (size_t head = 0; head < size; ++head) {
    arcs.clear();
    for (size_t tail = 0; tail < size; ++tail) {
      const size_t at = entry_of(tail, head);
      const Load step = demands[tail] + demands[head];
      if (tail == head || problem_.costs[at] == kInfinity || step > problem_.capacity) continue;
      const double load_cost = problem_.load_costs.empty() ? 0 : problem_.load_costs[at];
      Arc arc{int(tail), 0, 0, 0, step, problem_.costs[at], load_cost, 0, span() - step};
      if (!problem_.windows.empty()) {
        arc.earliest = problem_.windows[at + (reversed_ ? size * size : 0)];
        arc.latest -= problem_.windows[at + (reversed_ ? 0 : size * size)];
      }
      if (arc.earliest <= arc.latest) arcs.push_back(arc);
    }
    if (cap && head != 0 && arcs.size() > cap + 1) {
      const auto customers = arcs.begin() + (arcs[0].tail == 0);
      const double load = double(problem_.capacity) / 2;
      std::nth_element(customers, customers + cap, arcs.end(), [load](const Arc& a, const Arc& b) {
        return a.cost + a.load_cost * load < b.cost + b.load_cost * load;
      });
      arcs.erase(customers + cap, arcs.end());
    }
    for (Arc& arc : arcs) {
      arc.levels = level_of(arc.step);
      arc.first_level = level_of(arc.earliest + arc.step);
      arc.last_level = level_of(arc.latest + arc.step);
      if (arc.levels == 0 && head != 0) short_arcs_[head].push_back(arc);
    }
    arcs_[head] = arcs;
  }
}

void Sweep::run(int end, const Sweep* guide, double threshold, Watchdog& watchdog) {
  std::vector<BucketFiller> fillers(settings_.threads,
                                    BucketFiller(*this, guide, threshold, watchdog));
  std::vector<std::vector<size_t>> taken(problem_.size);
  for (uint64_t last_steps = 0; done_ < end;) {
    const uint64_t before = work_.steps;
    watchdog.for_each(
        problem_.size - 1, last_steps > kStepsWorthAThread ? settings_.threads : 1,
        [&](int item, int worker) { fillers[worker].extend_from_earlier_levels(item + 1); });
    for (int node = 1; node < problem_.size; ++node)
      taken[node].assign(short_arcs_[node].size(), 0);
    for (bool any = true; any;) {
      any = false;
      for (int node = 1; node < problem_.size; ++node) {
        any |= fillers[0].extend_within_level(node, taken[node]);
      }
    }
    close_level();
    for (BucketFiller& filler : fillers) filler.account();
    last_steps = work_.steps - before;
  }
}

void Sweep::close_level() {
  uint64_t labels = 0;
  for (int node = 0; node < problem_.size; ++node) {
    const size_t here = at(node, done_);
    std::vector<Entry>& bucket = buckets_[here];
    if (!short_arcs_[node].empty()) {
      std::sort(bucket.begin(), bucket.end(),
                [](const Entry& a, const Entry& b) { return a.cost < b.cost; });
    }
    if (!bucket.empty()) floors_[here] = bucket[0].cost;
    cheapest_[here] = std::min(floors_[here], done_ ? cheapest_[at(node, done_ - 1)] : kInfinity);
    counts_[here] = index_[node].size();
    labels += bucket.size();
    for (const Entry& entry : bucket) {
      if (entry.cost >= ceilings_[node] || enumerating() || settings_.tie < 0) break;
      const Word* state = entry.label->state();
      if (settings_.bucket_cap == 1) {
        ceilings_[node] = entry.cost;  // The fastest heuristic compares costs alone.
      } else if (space_.remembers_only(state, node)) {
        ceilings_[node] = std::min(ceilings_[node], entry.cost + space_.open_penalty(state));
      }
    }
  }
  work_.labels += labels;
  ++done_;
}

}  // namespace pricing
