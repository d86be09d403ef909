/* What the files that face Python share. */
#pragma once

#define PY_SSIZE_T_CLEAN
#include <Python.h>

#include "spec.h"

static inline bool refuse(const char *what) {
    PyErr_Format(PyExc_ValueError, "the scanner cannot take this %s", what);
    return false;
}

PyObject *compile_spec(PyObject *self, PyObject *args);
