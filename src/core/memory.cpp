#include "core/memory.h"

#include <algorithm>
#include <memory>

#include "core/numbers.h"

#ifdef _WIN32
#define NOMINMAX
#include <windows.h>
#else
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>
#endif

namespace simcarlo {

double memory_limit() {
#ifdef _WIN32
  MEMORYSTATUSEX status;
  status.dwLength = sizeof status;
  return GlobalMemoryStatusEx(&status) ? static_cast<double>(status.ullTotalPhys) : infinity;
#else
  const auto pages = static_cast<double>(sysconf(_SC_PHYS_PAGES));
  double limit = pages > 0 ? pages * static_cast<double>(sysconf(_SC_PAGESIZE)) : infinity;
  rlimit address_space{};
  if (getrlimit(RLIMIT_AS, &address_space) == 0 && address_space.rlim_cur != RLIM_INFINITY) {
    limit = std::min(limit, static_cast<double>(address_space.rlim_cur));
  }
  return limit;
#endif
}

void prepare_to_fill([[maybe_unused]] void* data, [[maybe_unused]] std::size_t bytes) {
#ifdef MADV_HUGEPAGE
  constexpr std::size_t huge_page = std::size_t{1} << 21;
  if (std::align(huge_page, huge_page, data, bytes) == nullptr) return;
  madvise(data, bytes - bytes % huge_page, MADV_HUGEPAGE);
#endif
}

}  // namespace simcarlo
