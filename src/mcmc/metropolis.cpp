// Random-walk Metropolis (Metropolis et al. 1953) with a normal proposal. A proposal outside the
// bounds is a rejection: drawing again would make the proposal asymmetric.
//
// A random walk learns a covariance slowly, and not at all where scales differ widely. So the
// warm-up begins with the directional sampler, and then refines its estimate from the walk's own
// draws (Haario, Saksman and Tamminen 2001).

#include "mcmc/directional.h"

namespace simcarlo::mcmc {
namespace {

// Sweeps of the pilot: enough for its windows to settle a scale, or a covariance matrix.
constexpr std::uint64_t pilot_for_scale = 100;
constexpr std::uint64_t pilot_for_covariance = 600;
// A well tuned walk gives this many effective draws in as many steps as it has dimensions (Gelman,
// Roberts and Gilks 1996), so its first window holds about 30.
constexpr double walk_efficiency = 0.3;
constexpr std::uint64_t first_walk_window = 100;
// Random steps are made this many numbers at a time, for blocks small enough to gain by it.
constexpr std::size_t tile_numbers = 256;
constexpr std::size_t most_traced = 32;

class Metropolis final : public Kernel {
 public:
  Metropolis(const KernelPlan& plan, ChainState& state, std::uint64_t warmup)
      : block_(state, plan.coordinates),
        adapt_(plan.is("adapt") && warmup > 0),
        pilot_left_(adapt_ ? std::min<std::uint64_t>(
                                 warmup / 2, size() == 1 ? pilot_for_scale : pilot_for_covariance)
                           : 0),
        metric_(initial_metric(plan, best_step())),
        tuner_(1),
        windows_(size() == 1 ? 0 : warmup - pilot_left_, first_walk_window * size()),
        learner_(size(), MetricLearner::Form::automatic),
        noise_(size()),
        origin_(size()),
        proposal_(size()) {
    if (pilot_left_ > 0) {
      pilot_ = std::make_unique<Directional>(plan, state, pilot_left_, Space::Kind::original);
    }
  }

  void start() override {
    if (pilot_) pilot_->start();
  }

  void step() override { walk(); }

  bool trace(const Trace& out, std::uint64_t& iteration) override {
    if (!block_.whole() || size() > most_traced) return false;
    const std::size_t tile = tile_numbers / size();
    for (std::size_t first = 0; first < out.count; first += tile) {
      const Trace part{std::min(tile, out.count - first), out.positions + first, out.stride,
                       out.log_densities + first};
      size() == 1 ? walk_tile<1>(part, iteration) : walk_tile<0>(part, iteration);
    }
    return true;
  }

  void warm_step() override {
    if (pilot_left_ > 0) return pilot_step();
    const double moves = statistics_.accepted;
    const double log_ratio = walk();
    if (!adapt_) return;
    tuner_.update(acceptance_probability(log_ratio) - best_acceptance());
    if (!windows_.active()) return;
    block_.read(proposal_.data());
    learner_.add(proposal_.data(), nullptr, statistics_.accepted > moves, 0);
    if (windows_.completes()) close_window();
  }

  void freeze() override {
    if (pilot_left_ > 0) adopt_pilot_metric();
    tuner_.settle();
    learner_.open(0, false);
    statistics_ = {};
  }

  double log_volume() override {
    if (pilot_left_ > 0) return pilot_->log_volume();
    return adapt_ ? metric_.log_determinant() : not_a_number;
  }

  void exchange(Archive& archive) override {
    archive.version(1);
    archive.count("pilot_left", pilot_left_);
    Archive::require(pilot_left_ == 0 || pilot_);
    if (pilot_left_ > 0) archive.part("pilot", *pilot_);
    archive.part("metric", metric_);
    archive.part("tuner", tuner_);
    archive.part("windows", windows_);
    archive.part("learner", learner_);
    archive.part("statistics", statistics_);
    archive.each("noise", noise_, Archive::Range::finite);
    archive.number("slack", slack_);
  }

  void report(std::vector<Report>& reports) const override {
    Vector scales = metric_.standard_deviations();
    for (double& scale : scales) scale *= tuner_.step();
    reports.push_back({statistics_, not_a_number, metric_.dense(), scales});
  }

 private:
  std::size_t size() const { return block_.size(); }
  // For normal targets (Gelman, Roberts and Gilks 1996).
  double best_step() const { return 2.38 / std::sqrt(size()); }
  double best_acceptance() const { return 0.234 + 0.207 / size(); }

  // The next step's random numbers, which the processor can make while it waits for the density.
  void draw_ahead() {
    for (double& z : noise_) z = standard_normal(block_.stream());
    slack_ = standard_exponential(block_.stream());
  }

  // In one dimension, the step that a noise of 1 gives.
  double unit_step() const {
    const double one = 1;
    double step = 0;
    metric_.add_product(origin_.data(), tuner_.step(), &one, &step);
    return step;
  }

  void make_step(double* step) const {
    if (size() == 1) {
      *step = unit_step() * noise_[0];
    } else {
      metric_.add_product(origin_.data(), tuner_.step(), noise_.data(), step);
    }
  }

  // Each step uses the numbers that were drawn ahead, and draws those of the next.
  void make_steps(std::size_t count, double* steps, double* slacks) {
    if (std::isnan(slack_)) draw_ahead();
    if (size() > 1) {
      for (std::size_t i = 0; i < count; ++i) {
        make_step(steps + i * size());
        slacks[i] = slack_;
        draw_ahead();
      }
      return;
    }
    const double unit = unit_step();
    Stream stream = block_.stream();
    steps[0] = unit * noise_[0];
    slacks[0] = slack_;
    for (std::size_t i = 1; i < count; ++i) {
      steps[i] = unit * standard_normal(stream);
      slacks[i] = standard_exponential(stream);
    }
    block_.stream() = stream;
    draw_ahead();
  }

  // Returns the log of the acceptance ratio.
  double walk() {
    const double current = block_.log_density();
    if (std::isnan(slack_)) draw_ahead();
    const double threshold = current - slack_;
    make_step(proposal_.data());
    for (std::size_t j = 0; j < size(); ++j) proposal_[j] += block_.at(j);
    draw_ahead();
    const double proposed = block_.log_density(proposal_.data());
    const bool accepted = proposed >= threshold;
    if (accepted) block_.move_to(proposal_.data(), proposed);
    statistics_.count(accepted ? 1 : 0);
    return proposed - current;
  }

  // The same moves as walk(). The processor guesses half of the decisions wrongly, and then has to
  // redo all that follows, so whatever does not depend on them is done beforehand. A `Size` of 0
  // stands for any.
  template <std::size_t Size>
  void walk_tile(const Trace out, std::uint64_t& iteration) {
    const std::size_t n = Size > 0 ? Size : size();
    double current = block_.log_density();
    std::array<double, tile_numbers> steps;
    std::array<double, tile_numbers> slacks;
    make_steps(out.count, steps.data(), slacks.data());

    std::array<double, most_traced> x;
    std::array<double, most_traced> proposal;
    block_.read(x.data());
    std::size_t accepted = 0;
    for (std::size_t i = 0; i < out.count; ++i, ++iteration) {
      bool inside = true;
      for (std::size_t j = 0; j < n; ++j) {
        proposal[j] = x[j] + steps[i * n + j];
        inside &= proposal[j] >= block_.lower(j);
        inside &= proposal[j] <= block_.upper(j);
      }
      const double proposed = inside ? block_.log_density_inside(proposal.data()) : -infinity;
      if (proposed >= current - slacks[i]) {
        for (std::size_t j = 0; j < n; ++j) x[j] = proposal[j];
        current = proposed;
        ++accepted;
      }
      for (std::size_t j = 0; j < n; ++j) out.positions[i + j * out.stride] = x[j];
      out.log_densities[i] = current;
    }
    if (accepted > 0) block_.move_to(x.data(), current, accepted);
    statistics_.updates += static_cast<double>(out.count);
    statistics_.accepted += static_cast<double>(accepted);
  }

  void pilot_step() {
    pilot_->warm_step();
    if (--pilot_left_ == 0) adopt_pilot_metric();
  }

  void adopt_pilot_metric() {
    pilot_left_ = 0;
    metric_ = pilot_->metric();
    tuner_.restart(best_step());
    learner_.open(windows_.length(), false);
  }

  void close_window() {
    learner_.update_from_draws(metric_, walk_efficiency / size());
    tuner_.settle();
    tuner_.restart(tuner_.step());
    windows_.next();
    learner_.open(windows_.length(), false);
  }

  Block block_;
  bool adapt_;
  // How many iterations the pilot has left.
  std::uint64_t pilot_left_;
  std::unique_ptr<Directional> pilot_;
  Metric metric_;
  StepTuner tuner_;
  Windows windows_;
  MetricLearner learner_;
  KernelStatistics statistics_;
  Vector noise_;
  Vector origin_;
  double slack_ = not_a_number;
  Vector proposal_;
};

}  // namespace

std::unique_ptr<Kernel> make_metropolis(const KernelPlan& plan, ChainState& state,
                                        std::uint64_t warmup) {
  return std::make_unique<Metropolis>(plan, state, warmup);
}

}  // namespace simcarlo::mcmc
