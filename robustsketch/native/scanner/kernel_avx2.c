/* Called only where the processor says at run time that it has these instructions. */
#if defined(__x86_64__)
#include <immintrin.h>
#include <math.h>
#include <stdlib.h>

#include "spec.h"

#if defined(__clang__)
#pragma clang attribute push(__attribute__((target("avx2,bmi,bmi2,pclmul,popcnt"))), apply_to = function)
#else
#pragma GCC target("avx2,bmi,bmi2,pclmul,popcnt")
#endif

#define USE_AVX2
#define KERNEL avx2_kernel
#include "kernel.h"

#if defined(__clang__)
#pragma clang attribute pop
#endif
#endif
