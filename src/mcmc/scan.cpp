// Updates blocks one after another (systematic scan), or one block chosen at random. Each part
// leaves the target invariant, so any sequence or mixture of them does.

#include "mcmc/kernel.h"

namespace simcarlo::mcmc {
namespace {

class Scan final : public Kernel {
 public:
  Scan(const KernelPlan& plan, Walker& walker, std::uint64_t warmup)
      : stream_(walker.stream()), random_(plan.is("random")) {
    const std::uint64_t share = random_ ? warmup / plan.parts.size() : warmup;
    for (const KernelPlan& part : plan.parts) parts_.push_back(make_kernel(part, walker, share));
  }

  void start() override {
    for (const auto& part : parts_) part->start();
  }

  void warm_step() override { visit<&Kernel::warm_step>(); }

  void freeze() override {
    for (const auto& part : parts_) part->freeze();
  }

  void step() override { visit<&Kernel::step>(); }

  void exchange(Archive& archive) override {
    for (const auto& part : parts_) part->exchange(archive);
  }

  void report(std::vector<Report>& reports) const override {
    for (const auto& part : parts_) part->report(reports);
  }

 private:
  template <void (Kernel::*Update)()>
  void visit() {
    if (random_) return (*parts_[uniform_index(stream_, parts_.size())].*Update)();
    for (const auto& part : parts_) (*part.*Update)();
  }

  Stream& stream_;
  bool random_;
  std::vector<std::unique_ptr<Kernel>> parts_;
};

}  // namespace

std::unique_ptr<Kernel> make_scan(const KernelPlan& plan, Walker& walker, std::uint64_t warmup) {
  return std::make_unique<Scan>(plan, walker, warmup);
}

}  // namespace simcarlo::mcmc
