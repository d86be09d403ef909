/* Plain C, built everywhere so that the tests reach it everywhere. */
#define USE_PORTABLE
#define KERNEL scan_portable
#include "kernel.h"
