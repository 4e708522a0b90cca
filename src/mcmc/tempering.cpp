// Non-reversible parallel tempering (Syed, Bouchard-Cote, Deligiannidis and Doucet 2022).
//
// Each rung of a ladder runs the inner kernel on one density of an annealing path. A scan updates
// every rung and then offers swaps to the even pairs of neighbours, or in the next scan to the odd
// ones. So a point keeps going up or down until a swap is rejected, and does not diffuse. Each step
// leaves the product of the rungs' densities invariant, and the top rung is the chain itself.

#include <algorithm>
#include <array>

#include "mcmc/annealing_path.h"
#include "mcmc/kernel.h"
#include "mcmc/ladder.h"
#include "mcmc/mode_jumps.h"

namespace simcarlo::mcmc {
namespace {

// In warm-up the top rung first runs alone, to find the bulk of one mode. Then come rounds that end
// at these shares of it, all before the inner kernels' last window opens.
constexpr double pilot_share = 1.0 / 16;
constexpr std::array<double, 5> round_shares = {0.085, 0.125, 0.19, 0.28, 0.42};
// Later rounds fit the ladder to a reference that no longer changes.
constexpr double last_reference_share = 0.2;
// The search for modes then uses that reference, and the last round fits the ladder to its finds.
constexpr double search_share = round_shares[3];
constexpr double fewest_round_scans = 8;
constexpr std::size_t first_rungs = 12;

// A rung below the top: a chain of its own, on a tempered density.
struct HotRung {
  HotRung(const KernelPlan& plan, const Model& original, AnnealingPath& path, std::uint64_t warmup)
      : model(with_density(original, path.tempered(power))),
        state(model),
        block(state, plan.coordinates),
        kernel(make_kernel(plan, state, warmup)) {}

  static Model with_density(Model model, std::shared_ptr<const Function> log_density) {
    model.log_density = std::move(log_density);
    model.gradient = nullptr;
    return model;
  }

  void exchange(Archive& archive) {
    archive.part("state", state);
    archive.part("kernel", *kernel);
  }

  double power = 0;
  Model model;
  ChainState state;
  Block block;
  std::unique_ptr<Kernel> kernel;
};

class Tempering final : public Kernel {
 public:
  Tempering(const KernelPlan& plan, ChainState& state, std::uint64_t warmup)
      : inner_(plan.parts[0]),
        state_(state),
        block_(state, plan.coordinates),
        draws_reference_(plan.is("draw")),
        warmup_(warmup),
        pilot_(static_cast<std::uint64_t>(std::ceil(pilot_share * warmup))),
        top_(make_kernel(inner_, state, warmup)),
        path_(plan.proposal.get(), state.model()),
        jumps_(state, plan.coordinates),
        seen_(block_.size()),
        start_(block_.size()),
        point_(block_.size()) {}

  void disperse() override { top_->disperse(); }

  void start() override {
    start_ = state_.position();
    top_->start();
  }

  void warm_step() override {
    if (done_ < pilot_) {
      top_->warm_step();
    } else {
      scan(true);
      jumps_.run();
    }
    ++done_;
    if (2 * done_ > pilot_) seen_.add(state_.position().data());
    if (samples_modes()) jumps_.remember();
    if (done_ == search_time()) search_modes();
    if (done_ == pilot_) {
      refit_reference();
      lay_ladder(std::min(first_rungs, most_rungs()));
    } else if (ends_round()) {
      if (done_ < last_reference_share * warmup_) refit_reference();
      retune();
    }
  }

  void freeze() override {
    top_->freeze();
    for (const auto& rung : hot_) rung->kernel->freeze();
    ladder_.forget_scans();
    jumps_.fit();
  }

  void step() override {
    // Without a warm-up, no rung between the two ends could start in equilibrium.
    if (hot_.empty()) lay_ladder(2);
    scan(false);
    jumps_.run();
    ++done_;
  }

  void exchange(Archive& archive) override {
    archive.version(1);
    archive.count("done", done_);
    archive.part("top", *top_);
    archive.part("reference", path_.reference());
    archive.part("seen", seen_);
    archive.each("start", start_, Archive::Range::finite);
    archive.part("jumps", jumps_);
    archive.part("ladder", ladder_);
    Archive::require(ladder_.size() > 0 || done_ < pilot_);
    while (hot_.size() + 1 < ladder_.size()) hot_.push_back(new_rung(hot_.size()));
    for (const auto& rung : hot_) archive.part("rungs", *rung);
  }

  void report(std::vector<Report>& reports) const override {
    top_->report(reports);
    reports.back().missed_share = jumps_.missed_share();
  }
  const Ladder* ladder() const override { return &ladder_; }

 private:
  // Each rung keeps a sample of its warm-up, so fewer fit in memory in many dimensions.
  std::size_t most_rungs() const {
    return std::clamp<std::size_t>(25000 / block_.size(), 8, Ladder::most_rungs);
  }

  Block& block_at(std::size_t k) { return k < hot_.size() ? hot_[k]->block : block_; }

  std::unique_ptr<HotRung> new_rung(std::size_t k) {
    auto rung = std::make_unique<HotRung>(inner_, state_.model(), path_, warmup_ - pilot_);
    rung->power = ladder_.power(k);
    return rung;
  }

  // All rungs draw from the chain's one stream.
  template <class Work>
  void with_stream(HotRung& rung, Work work) {
    rung.state.stream() = state_.stream();
    work();
    state_.stream() = rung.state.stream();
    state_.count_evaluations(path_.take_evaluations());
  }

  void scan(bool warming) {
    for (const auto& rung : hot_) {
      with_stream(*rung, [&] {
        if (warming) rung->kernel->warm_step();
        // The chance that a draw fails is the same from every point, so this is a fixed mixture.
        const bool drawn = rung == hot_[0] && draw_afresh(*rung);
        if (!warming && !drawn) rung->kernel->step();
      });
    }
    warming ? top_->warm_step() : top_->step();
    offer_swaps();
    state_.count_evaluations(path_.take_evaluations());
  }

  bool draw_afresh(HotRung& rung) {
    if (!draws_reference_) return false;
    path_.reference().draw(rung.state.stream(), point_.data());
    const double value = rung.block.log_density(point_.data());
    if (value > -infinity) rung.block.move_to(point_.data(), value);
    return value > -infinity;
  }

  void offer_swaps() {
    ends_.clear();
    for (const auto& rung : hot_) ends_.push_back(path_.ends(rung->state.position().data()));
    ends_.push_back(
        {block_.log_density(), path_.reference().log_density(state_.position().data(), nullptr)});
    for (std::size_t k = 0; k < hot_.size(); ++k) {
      const double low = ladder_.power(k);
      const double high = ladder_.power(k + 1);
      const double going_up = ends_[k].at(high);
      const double going_down = ends_[k + 1].at(low);
      const double log_ratio = going_up - ends_[k].at(low) + going_down - ends_[k + 1].at(high);
      ladder_.note_chance(k, acceptance_probability(log_ratio));
      if (k % 2 != done_ % 2 || !accept(state_.stream(), log_ratio)) continue;
      point_ = block_at(k).whole_point();
      block_at(k).move_to(block_at(k + 1).whole_point().data(), going_down);
      block_at(k + 1).move_to(point_.data(), going_up);
      ladder_.note_swap(k);
    }
    ladder_.end_scan();
  }

  // A point at which neither the target nor the reference is zero.
  Vector find_common_point() {
    constexpr int most_tries = 1000;
    Vector point = state_.position();
    for (int tries = 0; tries < (draws_reference_ ? most_tries : 1); ++tries) {
      if (block_.contains(point.data()) && path_.ends(point.data()).at(0) > -infinity) return point;
      path_.reference().draw(state_.stream(), point.data());
    }
    throw Error("reference",
                "`reference` has no density at this point, which the chain has reached.\n"
                "Give a reference that covers everything that the target does.",
                block_.natural_point());
  }

  void lay_ladder(std::size_t rungs) {
    ladder_.lay(rungs);
    const Vector point = find_common_point();
    for (std::size_t k = 0; k + 1 < rungs; ++k) {
      HotRung& rung = *hot_.emplace_back(new_rung(k));
      rung.state.place(point.data(), state_.stream());
      with_stream(rung, [&] {
        if (warmup_ > pilot_) rung.kernel->start();
      });
    }
  }

  bool ends_round() const {
    const auto is_now = [&](double share) { return done_ == std::floor(share * warmup_); };
    return ladder_.scans() >= fewest_round_scans &&
           std::any_of(round_shares.begin(), round_shares.end(), is_now);
  }

  std::uint64_t search_time() const { return static_cast<std::uint64_t>(search_share * warmup_); }

  // Evenly over the last third of the time before the search, and over the second half of warm-up.
  bool samples_modes() const {
    const std::uint64_t stride = (warmup_ - 1) / (2 * jumps_.capacity()) + 1;
    const bool before_search = 3 * done_ > 2 * search_time() && done_ <= search_time();
    return draws_reference_ && (before_search || 2 * done_ > warmup_) && done_ % stride == 0;
  }

  // The search goes as far afield as the hot rungs, and so sees the target as they do. It may
  // evaluate it as often as the chain has so far, which is about an eighth of a default run.
  void search_modes() {
    const double power = 1;
    const Model model = HotRung::with_density(state_.model(), path_.tempered(power));
    ChainState scratch(model);
    jumps_.search(scratch, path_.reference(), state_.evaluations());
    state_.count_evaluations(path_.take_evaluations());
  }

  void refit_reference() {
    path_.reference().surround(seen_, start_);
    seen_.restart(false);
  }

  // A new rung takes its point and its tuning from the nearest old one.
  void retune() {
    std::vector<std::unique_ptr<HotRung>> rungs;
    for (const std::size_t source : ladder_.retune(most_rungs())) {
      std::unique_ptr<HotRung> rung = new_rung(rungs.size());
      Archive::unpack(Archive::pack(*hot_[source]), *rung);
      rung->block.move_to(rung->state.position().data(), not_a_number);
      rungs.push_back(std::move(rung));
    }
    hot_ = std::move(rungs);
  }

  const KernelPlan& inner_;
  ChainState& state_;
  Block block_;
  // Whether a draw from the reference is a point that the inner kernel could have reached.
  bool draws_reference_;
  std::uint64_t warmup_;
  std::uint64_t pilot_;
  std::uint64_t done_ = 0;
  std::unique_ptr<Kernel> top_;
  AnnealingPath path_;
  Ladder ladder_;
  std::vector<std::unique_ptr<HotRung>> hot_;
  ModeJumps jumps_;
  // The chain's draws since the reference was last fitted.
  RunningCovariance seen_;
  Vector start_;
  Vector point_;
  std::vector<AnnealingPath::Ends> ends_;
};

}  // namespace

std::unique_ptr<Kernel> make_tempering(const KernelPlan& plan, ChainState& state,
                                       std::uint64_t warmup) {
  const std::size_t size = state.position().size();
  Archive::require(plan.parts.size() == 1 && Block(state, plan.coordinates).whole() &&
                   plan.parts[0].coordinates == plan.coordinates &&
                   (!plan.proposal || plan.proposal->dimension() == size));
  return std::make_unique<Tempering>(plan, state, warmup);
}

}  // namespace simcarlo::mcmc
