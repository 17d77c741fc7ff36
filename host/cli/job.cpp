#include "cli/job.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cstring>
#include <numeric>

#include "cli/destination.hpp"
#include "cli/fitting.hpp"
#include "cli/options/device.hpp"
#include "cli/options/input.hpp"
#include "cli/options/spec.hpp"
#include "cli/options/values.hpp"
#include "cli/terminal/console.hpp"
#include "flsh/error.hpp"
#include "flsh/explain.hpp"
#include "io/items/kind.hpp"
#include "io/text/message.hpp"

namespace flsh::cli {
namespace {

/// Results pass through one buffer of about this size, however many items there are.
constexpr std::int64_t kSliceBytes = std::int64_t{8} << 20;
constexpr std::int64_t kMostSliceRows = std::int64_t{1} << 16;

/// Stops at the first item that has no result or, under --skip-bad, counts them.
class BadItems {
 public:
  BadItems(const Spec& spec, const io::ItemNames& names, bool skips)
      : spec_(spec), names_(names), skips_(skips) {}

  /// The item is this row of the batch.
  void add(std::int64_t item, const Batch& batch, std::int64_t row, RowStatus status) {
    if (count_++ > 0) {
      if (others_.size() < kMostNamed)
        others_.push_back(fmt::format("{} ({})", names_.describe(item), describe(status)));
      return;
    }
    first_ = fmt::format("{}: {}", names_.describe(item), explain(spec_, batch, row, status));
    if (status == RowStatus::short_curve && !spec_.domain.empty())
      first_ += "; --domain sets where curves are compared";
    if (status == RowStatus::zero_probability) first_ += "; give --smoothing, such as 1e-6";
    if (status == RowStatus::large_norm) first_ += "; hash all the items with a larger --max-norm";
    if (!skips_) throw DataError(first_ + "; --skip-bad skips such items");
  }

  void report(std::int64_t all_items) const {
    if (count_ == all_items) throw DataError("every item is bad, from " + first_);
    if (count_ > 0) say(fmt::format("skipped {}, from {}", io::counted(count_, "bad item"), first_));
    for (const std::string& other : others_) say("also skipped " + other);
    const std::int64_t unnamed = count_ - 1 - std::ssize(others_);
    if (unnamed > 0) say(fmt::format("and {} more", io::with_commas(unnamed)));
  }

 private:
  static constexpr std::size_t kMostNamed = 9;

  const Spec& spec_;
  const io::ItemNames& names_;
  bool skips_;
  std::int64_t count_ = 0;
  std::string first_;
  std::vector<std::string> others_;
};

/// Calls write(rows, items) with the results of the good items, a slice at a time.
template <class Write>
void compute_in_slices(const Product& product, const Hasher& hasher, const io::Items& items, bool skip_bad,
                       const Write& write) {
  const io::ResultShape shape = product.shape(hasher, items.batches.front());
  const std::int64_t total = items.size();
  const std::int64_t row_bytes = shape.columns * size_of(shape.type);
  const std::int64_t slice_rows =
      std::clamp<std::int64_t>(kSliceBytes / row_bytes, 1, std::min(total, kMostSliceRows));
  Array buffer(shape.type, slice_rows, shape.columns);
  const MutableArrayView out = buffer.mutable_view();
  std::vector<RowStatus> statuses(static_cast<std::size_t>(slice_rows));
  std::vector<std::int64_t> good;
  BadItems bad(hasher.spec(), items.names, skip_bad);

  std::int64_t item = 0;
  for (const Batch& batch : items.batches) {
    for (std::int64_t first = 0; first < batch.size(); first += slice_rows) {
      const std::int64_t count = std::min(slice_rows, batch.size() - first);
      product.compute(hasher, batch.slice(first, count), out.slice(0, count), {statuses.data(), nullptr});
      good.clear();
      for (std::int64_t row = 0; row < count; ++row, ++item) {
        if (statuses[row] != RowStatus::ok) {
          bad.add(item, batch, first + row, statuses[row]);
          continue;
        }
        const std::int64_t place = std::ssize(good);
        if (place < row) std::memcpy(out.slice(place, 1).data, out.slice(row, 1).data, row_bytes);
        good.push_back(item);
      }
      if (!good.empty()) write(out.slice(0, std::ssize(good)), good);
      show_progress(product.activity, item, total);
    }
  }
  bad.report(total);
}

Role read_role(const Arguments& arguments) {
  const std::string name = arguments.one("--role").value_or("item");
  if (name != "item" && name != "query") throw_bad_value("--role", "item or query", name);
  return name == "query" ? Role::query : Role::item;
}

bool has_embedding(Form form) { return form != Form::sets && form != Form::bits; }

}  // namespace

void require_usable(const Device& device) {
  if (device.kind() != Device::Kind::cuda) return;
  const Hasher trial(cosine(), device);
}

io::Items read_items(io::Inputs& inputs, const io::Kind& kind, const io::InputOptions& options, int threads,
                     Role role) {
  io::Items items = kind.read(inputs, options, console_context(threads));
  for (Batch& batch : items.batches) batch = batch.with_role(role);
  say(fmt::format("read {} ({}), {}", io::counted(items.size(), "item"), items.contents,
                  io::counted(items.missing, "missing value")));
  return items;
}

std::vector<std::int64_t> find_good_items(const Hasher& hasher, const io::Items& items, bool skip_bad,
                                          bool is_bounded) {
  std::vector<std::int64_t> all;
  if (!has_embedding(items.batches.front().form())) {
    // Every row of bits is good, and the readers leave out empty sets.
    all.resize(static_cast<std::size_t>(items.size()));
    std::iota(all.begin(), all.end(), 0);
    return all;
  }
  // Only hashing holds the items to a bound on their norms.
  Product check = is_bounded ? kCodesProduct : kEmbeddingProduct;
  check.activity = "checking";
  compute_in_slices(check, hasher, items, skip_bad, [&](const ArrayView&, const auto& good) {
    all.insert(all.end(), good.begin(), good.end());
  });
  return all;
}

std::vector<OptionGroup> job_groups() {
  OptionGroup input = input_group();
  input.options.push_back(
      {"--role", "item|query",
       "Under inner-product and kl: item (the default) for what is stored, query for what is searched for"});
  return joined({{input, output_group()}, spec_groups(), {dialect_group(), device_group()}});
}

void run_job(const Arguments& arguments, const Product& product) {
  // All that can fail without the data does so first: reading may take minutes.
  io::InputOptions options = read_input_options(arguments);
  const SpecRequest request(arguments);
  const io::Kind& kind = io::choose_kind(options, request.metric());
  Spec asked = request.spec(kind);
  suit_input_to_spec(options, asked);
  if (product.is_embedding && !has_embedding(kind.form))
    throw UsageError(fmt::format("{} have no embedding; flsh hash gives their codes", kind.name));
  const Role role = read_role(arguments);
  OpenFields fields = request.open_fields(asked);
  if (role == Role::query && io::has_roles(asked.metric)) {
    if (fields.scale && !product.is_embedding)
      throw UsageError("queries need the spec of the items that they search; give --spec, or --max-norm");
    fields = {};
  }
  const int threads = read_threads(arguments);
  const Device device = read_device(arguments, kind);
  require_usable(device);
  Destination destination(arguments);

  io::Inputs inputs(arguments.all("INPUT"));
  const io::Items items = read_items(inputs, kind, options, threads, role);
  const bool chooses_domain = request.leaves_domain_open(kind);
  if (chooses_domain) asked = with_span_of(items, asked);
  if (items.bit_length > 0 && !arguments.has("--spec")) asked.dim = items.bit_length;
  Spec spec;
  try {
    spec = suit_spec_to_items(asked, fields, items, destination.spec_path(), threads, chooses_domain);
  } catch (const DataError& error) {
    // The fit saw copies, so the bad items are named here.
    find_good_items(Hasher(asked, device), items, options.skip_bad);
    if (asked.family != "floor") throw;
    throw DataError(fmt::format("{}; give --width and --center", error.what()));
  }

  const Hasher hasher(spec, device);
  const auto writer =
      destination.make_writer(items.names, product.shape(hasher, items.batches.front()), threads);
  compute_in_slices(product, hasher, items, options.skip_bad,
                    [&](const ArrayView& rows, const auto& good) { writer->write(rows, good); });
  writer->finish();
  destination.commit(hasher.spec());
}

}  // namespace flsh::cli
