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
#include "cli/options/unused.hpp"
#include "cli/options/values.hpp"
#include "cli/terminal/console.hpp"
#include "flsh/error.hpp"
#include "flsh/explain.hpp"
#include "io/items/kind.hpp"
#include "io/text/message.hpp"
#include "request/doubts.hpp"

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
    if (status == RowStatus::short_curve) first_ += "; --hold-ends keeps a curve constant beyond its ends";
    if (status == RowStatus::zero_probability) first_ += "; give --smoothing, such as 1e-6";
    if (status == RowStatus::large_norm) first_ += "; hash all the items with a larger --max-norm";
    // The longest items are the likeliest to have the largest inner products, so skipping them is no remedy.
    if (!skips_)
      throw DataError(first_ + (status == RowStatus::large_norm ? "" : "; --skip-bad skips such items"));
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
void compute_in_slices(const Product& product, const Hasher& hasher, const io::Dataset& items, bool skip_bad,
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

}  // namespace

void require_usable(const Device& device) {
  if (device.kind() != Device::Kind::cuda) return;
  const Hasher trial(cosine(), device);
}

void match_columns_with(const Spec& spec, const std::string& source, const Arguments& typed,
                        io::InputOptions& options) {
  // Whoever types --params has said which column is which parameter.
  if (typed.has("--params")) return;
  options.known_columns = spec.columns;
  options.known_columns_from = source;
}

io::Dataset read_items(io::Inputs& inputs, const io::Kind& kind, const io::InputOptions& options, int threads,
                       Role role) {
  io::NamesOfNumbers names;
  io::ReadContext context = console_context(threads);
  context.see_numbered_column = [&](const std::string& number, std::string_view name) {
    names[number] = name;
  };
  io::Dataset items = kind.read(inputs, options, context);
  items.names_of_numbers = std::move(names);
  for (Batch& batch : items.batches) batch = batch.with_role(role);
  say(fmt::format("read {} ({}), {}", io::counted(items.size(), "item"), items.contents,
                  io::counted(items.missing, "missing value")));
  return items;
}

std::vector<std::int64_t> find_good_items(const Hasher& hasher, const io::Dataset& items, bool skip_bad,
                                          bool is_bounded) {
  std::vector<std::int64_t> all;
  if (!io::has_embedding(items.batches.front().form())) {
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
  const SpecOptions spec_options(arguments);
  const io::Kind& kind = io::choose_kind(options, spec_options.metric());
  request::Request request = spec_options.request_for(kind);
  suit_input_to_spec(options, request.spec, request.open.domain);
  match_columns_with(request.spec, arguments.one("--spec").value_or(""), arguments, options);
  if (product.is_embedding && !io::has_embedding(kind.form))
    throw UsageError(fmt::format("{} have no embedding; flsh hash gives their codes", kind.name));
  const Role role = parse_choice("--role", arguments.one("--role").value_or("item"), {"item", "query"}) == 0
                        ? Role::item
                        : Role::query;
  spec_options.check_auto_center(request);
  if (role == Role::query && io::has_roles(request.spec.metric)) {
    if (request.open.embedding || (request.open.family && !product.is_embedding))
      throw UsageError("queries need the spec of the items that they search; give --spec, or --max-norm");
    request.open.family = request.open.center = false;
  }
  const int threads = read_threads(arguments);
  const Device device = read_device(arguments, kind);
  require_usable(device);
  Destination destination(arguments);
  if (product.is_embedding && !destination.spec_path()) {
    warn_if_given(arguments, {"--hashes", "--key-size", "--permutation", "--density", "--block"},
                  "flsh embed makes no codes, and without -o saves no spec");
  }
  if (!io::has_roles(request.spec.metric))
    warn_if_given(arguments, {"--role"}, "items and queries differ only under inner-product and kl");

  io::Inputs inputs(arguments.all("INPUT"));
  const io::Dataset items = read_items(inputs, kind, options, threads, role);
  take_shape(request, items);
  // A saved spec is written again as it was.
  if (!arguments.has("--spec")) request.spec.columns = items.columns;
  try {
    fit_and_explain(request, items, destination.spec_path(), threads);
  } catch (const DataError& error) {
    if (request.open.embedding) throw;
    // The fit saw copies, so the bad items are named here.
    find_good_items(Hasher(request.spec, device), items, options.skip_bad);
    if (!detail::traits_of(request.spec).has_width) throw;
    throw DataError(fmt::format("{}; give --width and --center", error.what()));
  }

  const Hasher hasher(request.spec, device);
  if (!product.is_embedding) {
    const std::string doubt = request::doubt_about_family(hasher.spec(), items.batches.front());
    if (!doubt.empty()) say_warning(doubt);
  }
  const auto writer =
      destination.make_writer(items.names, product.shape(hasher, items.batches.front()), threads);
  compute_in_slices(product, hasher, items, options.skip_bad,
                    [&](const ArrayView& rows, const auto& good) { writer->write(rows, good); });
  writer->finish();
  destination.commit(hasher.spec());
}

}  // namespace flsh::cli
