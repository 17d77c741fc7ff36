#include "cli/options/device.hpp"

#include <algorithm>

#include "base/thread_pool.hpp"
#include "cli/options/values.hpp"
#include "flsh/limits.hpp"

namespace flsh::cli {

OptionGroup device_group() {
  return {"Where to work (never changes a result)",
          {{"--device", "DEVICE", "auto (a GPU if there is one), cpu, cuda, cuda:N or cuda:all"},
           {"--threads", "N", "By default, one for each core"}}};
}

Device read_device(const Arguments& arguments) {
  return Device::parse(arguments.one("--device").value_or("auto"), read_threads(arguments));
}

Device read_device(const Arguments& arguments, const io::Kind& kind) {
  const Device device = read_device(arguments);
  if (kind.model == Model::none || runs_on_gpu(kind.model)) return device;
  if (device.kind() == Device::Kind::cuda)
    throw UsageError(fmt::format("--kind {} runs on the CPU alone; give --device cpu or auto", kind.name));
  return Device::cpu(device.threads());
}

int read_threads(const Arguments& arguments) {
  constexpr int kMost = limits::threads;
  const int threads = parse_integer("--threads", arguments.one("--threads").value_or("0"), 0, kMost);
  return threads > 0 ? threads : std::min(thread_count(), kMost);
}

}  // namespace flsh::cli
