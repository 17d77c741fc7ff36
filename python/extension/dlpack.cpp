// DLPack's capsules, for arrays in a GPU's memory. flsh/_device_array.py does the rest of the protocol.

#include "arrays.hpp"
#include "flsh/error.hpp"
#include "gil.hpp"

namespace flsh::python {
namespace {

// DLPack fixes the layout of these two. nanobind could read them, but would call their deleters with the GIL.

struct ManagedTensor {
  nb::dlpack::dltensor tensor;
  void* context;
  void (*deleter)(ManagedTensor*);
};

struct VersionedTensor {
  std::uint32_t major_version;
  std::uint32_t minor_version;
  void* context;
  void (*deleter)(VersionedTensor*);
  std::uint64_t flags;
  nb::dlpack::dltensor tensor;
};

constexpr std::uint64_t kReadOnlyFlag = 1;

/// Null unless the capsule has this name. A consumer renames it to show that it will call the deleter.
template <class Managed>
Managed* take_tensor(nb::handle capsule, const char* name, const char* used_name) {
  if (PyCapsule_IsValid(capsule.ptr(), name) == 0) return nullptr;
  auto* const managed = static_cast<Managed*>(PyCapsule_GetPointer(capsule.ptr(), name));
  PyCapsule_SetName(capsule.ptr(), used_name);
  PyCapsule_SetDestructor(capsule.ptr(), nullptr);
  return managed;
}

/// The producer's tensor, which it frees when this is destroyed.
class Tensor {
 public:
  Tensor() = default;
  Tensor(const Tensor&) = delete;
  Tensor& operator=(const Tensor&) = delete;
  ~Tensor() {
    if (versioned_ != nullptr && versioned_->deleter != nullptr) versioned_->deleter(versioned_);
    if (plain_ != nullptr && plain_->deleter != nullptr) plain_->deleter(plain_);
  }

  static std::shared_ptr<Tensor> consume(nb::handle capsule) {
    auto taken = make_freed_without_gil<Tensor>();
    taken->versioned_ =
        take_tensor<VersionedTensor>(capsule, "dltensor_versioned", "used_dltensor_versioned");
    taken->plain_ = take_tensor<ManagedTensor>(capsule, "dltensor", "used_dltensor");
    if (taken->versioned_ != nullptr ? taken->versioned_->major_version > 1 : taken->plain_ == nullptr)
      throw nb::type_error("__dlpack__ did not return an unused capsule of DLPack 0 or 1");
    return taken;
  }

  bool is_writable() const { return versioned_ == nullptr || (versioned_->flags & kReadOnlyFlag) == 0; }

  std::uintptr_t address() const {
    return reinterpret_cast<std::uintptr_t>(tensor().data) + tensor().byte_offset;
  }

  nb::tuple dtype() const {
    return nb::make_tuple(tensor().dtype.code, tensor().dtype.bits, tensor().dtype.lanes);
  }

  std::vector<std::int64_t> shape() const { return {tensor().shape, tensor().shape + tensor().ndim}; }

  /// In elements. A producer may leave out those of an array in C order, and then there are none.
  std::vector<std::int64_t> strides() const {
    if (tensor().strides == nullptr) return {};
    return {tensor().strides, tensor().strides + tensor().ndim};
  }

 private:
  const nb::dlpack::dltensor& tensor() const {
    return versioned_ != nullptr ? versioned_->tensor : plain_->tensor;
  }

  VersionedTensor* versioned_ = nullptr;
  ManagedTensor* plain_ = nullptr;
};

/// Strides count elements.
nb::object exporter(std::uintptr_t address, const std::vector<std::size_t>& shape,
                    const std::vector<std::int64_t>& strides, std::uint8_t code, std::uint8_t bits, int gpu,
                    nb::handle owner) {
  if (shape.size() != strides.size()) throw UsageError("each axis needs a stride");
  return nb::ndarray<nb::array_api>(reinterpret_cast<void*>(address), shape.size(), shape.data(), owner,
                                    strides.data(), {code, bits, 1}, nb::device::cuda::value, gpu)
      .cast();
}

}  // namespace

void bind_dlpack(nb::module_& module) {
  nb::class_<Tensor>(module, "Tensor")
      .def(nb::new_(&Tensor::consume))
      .def_prop_ro("is_writable", &Tensor::is_writable)
      .def_prop_ro("address", &Tensor::address)
      .def_prop_ro("dtype", &Tensor::dtype)
      .def_prop_ro("shape", &Tensor::shape)
      .def_prop_ro("strides", &Tensor::strides);
  module.def("dlpack_exporter", exporter);
}

}  // namespace flsh::python
