from setuptools import Extension, setup

# packaging/CMakeLists.txt builds the same for pip. With these flags, the loops are vectorised.
kernel = Extension(
    "gait_kernel",
    ["module.c", "network.c", "resampler.c"],
    depends=["kernel.h"],
    extra_compile_args=["-O3", "-fno-trapping-math"],
)
setup(ext_modules=[kernel])
