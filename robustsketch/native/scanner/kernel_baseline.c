/* What every processor of this architecture has: SSE2 or NEON. */
#define KERNEL baseline_kernel
#include "kernel.h"
