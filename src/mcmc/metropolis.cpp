// Random-walk Metropolis (Metropolis et al. 1953) with a normal proposal. A proposal outside the
// bounds is a rejection: drawing again would make the proposal asymmetric.
//
// A random walk learns a covariance slowly, and not at all where scales differ widely. So the
// warm-up begins with the directional sampler, and then refines its estimate from the walk's own
// draws (Haario, Saksman and Tamminen 2001).

#include "mcmc/directional.h"

namespace simcarlo::mcmc {
namespace {

class Metropolis final : public Kernel {
 public:
  Metropolis(const KernelPlan& plan, Walker& walker, std::uint64_t warmup)
      : block_(walker, plan.coordinates),
        adapt_(plan.is("adapt") && warmup > 0),
        scouting_(adapt_ ? std::min<std::uint64_t>(warmup / 2, size() == 1 ? 100 : 600) : 0),
        metric_(initial_metric(plan, best_step())),
        tuner_(1),
        windows_(size() == 1 ? 0 : warmup - scouting_, 100 * size()),
        learner_(size(), MetricLearner::Form::automatic),
        noise_(size()),
        proposal_(size()) {
    if (scouting_ > 0) {
      scout_ = std::make_unique<Directional>(plan, walker, scouting_, Space::Kind::original);
    }
  }

  void start() override {
    if (scout_) scout_->start();
  }

  void step() override { walk(); }

  void warm_step() override {
    if (scouting_ > 0) return scout();
    const double moves = tally_.accepted;
    const double log_ratio = walk();
    if (!adapt_) return;
    tuner_.update(acceptance_probability(log_ratio) - best_acceptance());
    if (!windows_.active()) return;
    block_.read(proposal_.data());
    learner_.add(proposal_.data(), nullptr, tally_.accepted > moves, 0);
    if (windows_.completes()) close_window();
  }

  void freeze() override {
    if (scouting_ > 0) adopt_scouted_metric();
    tuner_.settle();
    learner_.open(0, false);
    tally_ = {};
  }

  void exchange(Archive& archive) override {
    archive.count(scouting_, scouting_);
    if (scouting_ > 0) scout_->exchange(archive);
    metric_.exchange(archive);
    tuner_.exchange(archive);
    windows_.exchange(archive);
    learner_.exchange(archive);
    tally_.exchange(archive);
    archive.each(noise_);
    archive.number(slack_);
  }

  void report(std::vector<Report>& reports) const override {
    Vector scales = metric_.standard_deviations();
    for (double& scale : scales) scale *= tuner_.step();
    reports.push_back({tally_, not_a_number, metric_.dense(), scales});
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

  // Returns the log of the acceptance ratio.
  double walk() {
    const double current = block_.log_density();
    if (std::isnan(slack_)) draw_ahead();
    const double threshold = current - slack_;
    block_.read(proposal_.data());
    metric_.add_product(tuner_.step(), noise_.data(), proposal_.data());
    draw_ahead();
    const double proposed = block_.log_density(proposal_.data());
    const bool accepted = proposed >= threshold;
    if (accepted) block_.move_to(proposal_.data(), proposed);
    tally_.count(accepted ? 1 : 0);
    return proposed - current;
  }

  void scout() {
    scout_->warm_step();
    if (--scouting_ == 0) adopt_scouted_metric();
  }

  void adopt_scouted_metric() {
    scouting_ = 0;
    metric_ = scout_->metric();
    tuner_.restart(best_step());
    learner_.open(windows_.length(), false);
  }

  void close_window() {
    learner_.update_from_draws(metric_, 0.3 / size());
    tuner_.settle();
    tuner_.restart(tuner_.step());
    windows_.next();
    learner_.open(windows_.length(), false);
  }

  Block block_;
  bool adapt_;
  // How many iterations the scout has left.
  std::uint64_t scouting_;
  std::unique_ptr<Directional> scout_;
  Metric metric_;
  StepTuner tuner_;
  Windows windows_;
  MetricLearner learner_;
  Tally tally_;
  Vector noise_;
  double slack_ = not_a_number;
  Vector proposal_;
};

}  // namespace

std::unique_ptr<Kernel> make_metropolis(const KernelPlan& plan, Walker& walker,
                                        std::uint64_t warmup) {
  return std::make_unique<Metropolis>(plan, walker, warmup);
}

}  // namespace simcarlo::mcmc
