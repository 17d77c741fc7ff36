#include <fmt/format.h>

#include <algorithm>
#include <numeric>
#include <string>
#include <string_view>
#include <vector>

#include "arrays.hpp"
#include "base/ordered_work.hpp"
#include "base/thread_pool.hpp"
#include "elements.hpp"
#include "flsh/error.hpp"
#include "gil.hpp"
#include "io/text/word_breaks.hpp"

namespace flsh::python {
namespace {

void warn_of_unspaced_texts(const Spec& spec, const std::vector<std::string_view>& texts) {
  // A sample from all over the list shows their share well enough, and this runs with the GIL.
  constexpr std::size_t kSampleTexts = 2000;
  io::WordBreakSurvey survey;
  const std::size_t count = std::min(texts.size(), kSampleTexts);
  for (std::size_t i = 0; i < count; ++i) survey.add(spec.shingle, texts[i * texts.size() / count]);
  const std::string warning =
      survey.warning(spec.shingle, R"(make the spec or the index with shingle="chars:N", such as "chars:3")");
  if (warning.empty()) return;
  const nb::module_ errors = nb::module_::import_("flsh._errors");
  errors.attr("warn")(nb::str(warning.c_str()), errors.attr("ReadingWarning"));
}

/// Returns the tokens of all the texts, and their offsets. A missing text has none.
nb::tuple shingle_texts(const Spec& spec, const nb::tuple& objects, int threads) {
  constexpr std::int64_t kTextsInPart = 32;
  std::vector<std::string_view> texts;
  for (const nb::handle object : objects) texts.push_back(read_text(object, std::ssize(texts)).value_or(""));

  std::vector<std::vector<std::uint64_t>> parts;
  std::vector<std::int64_t> offsets(texts.size() + 1);
  run_in_slices(std::ssize(texts), 8 * kTextsInPart, [&](std::int64_t first, std::int64_t count) {
    const std::size_t earlier = parts.size();
    parts.resize(earlier + (count + kTextsInPart - 1) / kTextsInPart);
    const auto shingle_part = [&](std::size_t part) {
      std::vector<std::uint64_t> tokens;
      const std::int64_t begin = first + static_cast<std::int64_t>(part) * kTextsInPart;
      for (std::int64_t row = begin; row < std::min(begin + kTextsInPart, first + count); ++row) {
        const std::int64_t before = std::ssize(tokens);
        try {
          append_shingles(spec, texts[row], tokens);
        } catch (const DataError& error) {
          throw DataError(fmt::format("row {}: {}", row, error.what()));
        }
        offsets[row + 1] = std::ssize(tokens) - before;
      }
      parts[earlier + part] = std::move(tokens);
    };
    for_each_part(thread_count(threads), parts.size() - earlier, shingle_part);
  });

  warn_of_unspaced_texts(spec, texts);
  std::partial_sum(offsets.begin(), offsets.end(), offsets.begin());
  const nb::object all = empty_list(offsets.back(), Type::uint64);
  std::uint64_t* next = Borrowed(all, Borrowed::Access::write).list<std::uint64_t>();
  {
    const WithoutGil released;
    for (std::vector<std::uint64_t>& part : parts) {
      const std::vector<std::uint64_t> tokens = std::move(part);
      next = std::copy(tokens.begin(), tokens.end(), next);
    }
  }
  return nb::make_tuple(all, to_numpy(std::move(offsets)));
}

}  // namespace

void bind_shingles(nb::module_& module) { module.def("shingle_texts", shingle_texts); }

}  // namespace flsh::python
