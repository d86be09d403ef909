/* Plain C, built everywhere so that the tests reach it everywhere. */
#define USE_PORTABLE
#define KERNEL portable_kernel
#include "kernel.h"
