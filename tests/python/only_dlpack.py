"""An array that offers nothing but DLPack, as a tensor of another library does."""


class OnlyDLPack:
    def __init__(self, x):
        self._array = x

    def __dlpack__(self, **options):
        return self._array.__dlpack__(**options)

    def __dlpack_device__(self):
        return self._array.__dlpack_device__()
