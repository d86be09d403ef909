/* What every processor of this architecture has: SSE2 or NEON. */
#define KERNEL scan_baseline
#include "kernel.h"
