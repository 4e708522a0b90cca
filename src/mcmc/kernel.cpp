#include "mcmc/kernel.h"

#include <map>
#include <string>

namespace simcarlo::mcmc {

std::unique_ptr<Kernel> make_kernel(const KernelPlan& plan, Walker& walker, std::uint64_t warmup) {
  static const std::map<std::string, KernelMaker*> makers = {{"arms", make_arms},
                                                             {"conditional", make_conditional},
                                                             {"directional", make_directional},
                                                             {"hastings", make_hastings},
                                                             {"independence", make_independence},
                                                             {"langevin", make_langevin},
                                                             {"metropolis", make_metropolis},
                                                             {"nuts", make_nuts},
                                                             {"scan", make_scan},
                                                             {"slice", make_slice}};
  return makers.at(plan.type)(plan, walker, warmup);
}

}  // namespace simcarlo::mcmc
