// DLPack's capsules, for arrays in a GPU's memory. flsh/_device_array.py does the rest of the protocol.

#include "arrays.hpp"
#include "flsh/error.hpp"

namespace flsh::python {
namespace {

/// The producer's tensor, which it frees when this is destroyed.
struct Tensor {
  nb::ndarray<nb::ro> array;
  bool is_writable = false;
};

Tensor consume(nb::handle capsule) {
  Tensor tensor;
  nb::ndarray<> writable;
  tensor.is_writable = nb::try_cast(capsule, writable, false);
  if (tensor.is_writable) {
    tensor.array = nb::ndarray<nb::ro>(writable);
  } else if (!nb::try_cast(capsule, tensor.array, false)) {
    throw nb::type_error("__dlpack__ did not return an unused capsule of DLPack 0 or 1");
  }
  return tensor;
}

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
      .def("__init__", [](Tensor* self, nb::handle capsule) { new (self) Tensor(consume(capsule)); })
      .def_ro("is_writable", &Tensor::is_writable)
      .def_prop_ro("address",
                   [](const Tensor& tensor) { return reinterpret_cast<std::uintptr_t>(tensor.array.data()); })
      .def_prop_ro("dtype",
                   [](const Tensor& tensor) {
                     const nb::dlpack::dtype dtype = tensor.array.dtype();
                     return nb::make_tuple(dtype.code, dtype.bits, dtype.lanes);
                   })
      .def_prop_ro("shape",
                   [](const Tensor& tensor) {
                     return std::vector(tensor.array.shape_ptr(),
                                        tensor.array.shape_ptr() + tensor.array.ndim());
                   })
      .def_prop_ro("strides", [](const Tensor& tensor) {
        return std::vector(tensor.array.stride_ptr(), tensor.array.stride_ptr() + tensor.array.ndim());
      });
  module.def("dlpack_exporter", exporter);
}

}  // namespace flsh::python
