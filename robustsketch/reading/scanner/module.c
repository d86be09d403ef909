/* The Python face of the scanner. It checks every size and index, so that the kernels need not. */
#define PY_SSIZE_T_CLEAN
#include <Python.h>

#include "plan.h"

static struct {
    const char *name;
    Kernel *scan;
} kernels[3];
static int kernel_count;

static bool refuse(const char *what) {
    PyErr_Format(PyExc_ValueError, "the scanner cannot take this %s", what);
    return false;
}

static bool copy_bytes(u8 *to, int *length, Py_ssize_t room, PyObject *from) {
    if (!PyBytes_Check(from) || PyBytes_GET_SIZE(from) > room) return refuse("text");
    *length = (int)PyBytes_GET_SIZE(from);
    memcpy(to, PyBytes_AS_STRING(from), (size_t)*length);
    return true;
}

static bool count_items(PyObject *list, Py_ssize_t most, int *count) {
    if (!PyList_Check(list) || PyList_GET_SIZE(list) > most) return refuse("list");
    *count = (int)PyList_GET_SIZE(list);
    return true;
}

static bool parse_locator(Plan *plan, Locator *locator, PyObject *item) {
    PyObject *name;
    if (!PyArg_ParseTuple(item, "iO", &locator->index, &name)) return false;
    if (locator->index < -(1 << 30)) return refuse("position");
    int reach = locator->index < 0 ? BY_NAME : locator->index;
    if (reach > plan->last_index) plan->last_index = reach;
    return copy_bytes(locator->name.bytes, &locator->name.length, LONGEST_NAME, name);
}

static bool parse_number_column(const Plan *plan, NumberColumn *column, PyObject *item) {
    PyObject *suffixes, *text;
    int bare, may_round;
    if (!PyArg_ParseTuple(item, "ibppO", &column->cell, &column->mark, &bare, &may_round, &suffixes)) return false;
    if (column->cell < 0 || column->cell >= plan->cell_count) return refuse("cell");
    column->bare = bare;
    column->may_round = may_round;
    if (!count_items(suffixes, MOST_SUFFIXES, &column->suffix_count)) return false;
    for (int i = 0; i < column->suffix_count; i++) {
        Suffix *suffix = &column->suffixes[i];
        unsigned long long numerator, denominator;
        if (!PyArg_ParseTuple(PyList_GET_ITEM(suffixes, i), "OKK", &text, &numerator, &denominator)) return false;
        if (!copy_bytes(suffix->bytes, &suffix->length, sizeof suffix->bytes, text)) return false;
        suffix->numerator = numerator;
        suffix->denominator = denominator;
    }
    return true;
}

static bool parse_condition(const Plan *plan, Condition *condition, PyObject *item) {
    PyObject *text, *column;
    int operator, numeric;
    if (!PyArg_ParseTuple(item, "ipdOO", &operator, &numeric, &condition->number, &text, &column)) return false;
    condition->operator = (Operator)operator;
    condition->numeric = numeric;
    return copy_bytes(condition->text.bytes, &condition->text.length, LONGEST_NAME, text) &&
           parse_number_column(plan, &condition->column, column);
}

static bool parse_plan(Plan *plan, PyObject *args) {
    PyObject *cells, *numbers, *texts, *conditions;
    int format, quoting, padded, all_needed;
    if (!PyArg_ParseTuple(args, "(ibppiiiIb)(ii)pOOOO", &format, &plan->delimiter, &quoting, &padded, &plan->width,
                          &plan->most_cells, &plan->header_length, &plan->header_sum, &plan->header_first,
                          &plan->longest_record, &plan->longest_key, &all_needed, &cells, &numbers, &texts, &conditions))
        return false;
    if (format < LINES || format > ACCESS) return refuse("format");
    if (plan->delimiter == '\n') return refuse("delimiter");
    plan->format = (Format)format;
    plan->quoting = quoting;
    plan->padded = padded;
    plan->all_needed = all_needed;
    if (!count_items(cells, format == LINES ? 1 : MOST_CELLS, &plan->cell_count) ||
        !count_items(numbers, MOST_CELLS, &plan->number_count) || !count_items(texts, MOST_CELLS, &plan->text_count) ||
        !count_items(conditions, MOST_CONDITIONS, &plan->condition_count))
        return false;
    for (int i = 0; i < plan->cell_count; i++)
        if (!parse_locator(plan, &plan->cells[i], PyList_GET_ITEM(cells, i))) return false;
    for (int i = 0; i < plan->number_count; i++)
        if (!parse_number_column(plan, &plan->numbers[i], PyList_GET_ITEM(numbers, i))) return false;
    for (int i = 0; i < plan->condition_count; i++)
        if (!parse_condition(plan, &plan->conditions[i], PyList_GET_ITEM(conditions, i))) return false;
    for (int i = 0; i < plan->text_count; i++) {
        if (!PyArg_Parse(PyList_GET_ITEM(texts, i), "i", &plan->texts[i])) return false;
        if (plan->texts[i] < WHOLE_RECORD || plan->texts[i] >= plan->cell_count) return refuse("cell");
    }
    return true;
}

static void free_plan(PyObject *capsule) { PyMem_Free(PyCapsule_GetPointer(capsule, "plan")); }

static PyObject *compile_plan(PyObject *Py_UNUSED(self), PyObject *args) {
    Plan *plan = PyMem_Calloc(1, sizeof *plan);
    if (!plan) return PyErr_NoMemory();
    PyObject *capsule = parse_plan(plan, args) ? PyCapsule_New(plan, "plan", free_plan) : NULL;
    if (!capsule) PyMem_Free(plan);
    return capsule;
}

static bool has_room(const Py_buffer *buffer, Py_ssize_t capacity, Py_ssize_t bytes_a_row) {
    return (buffer->len >= capacity * bytes_a_row && (uintptr_t)buffer->buf % 4 == 0) || refuse("output");
}

static bool is_block(const Py_buffer *block, Py_ssize_t start) {
    bool whole_lines = block->len == 0 || ((const u8 *)block->buf)[block->len - 1] == '\n';
    return (whole_lines && block->len < INT32_MAX && start >= 0 && start <= block->len) || refuse("block");
}

static bool are_places_in(const Py_buffer *block, const Py_buffer *starts, int count) {
    for (const int32_t *start = starts->buf; count--; start++)
        if (*start < 0 || *start >= block->len) return refuse("record");
    return true;
}

/* `starts` and `verdicts` are left out unless the scan is to skim, as plan.h describes. */
static PyObject *scan_block(PyObject *Py_UNUSED(self), PyObject *args) {
    PyObject *capsule, *result = NULL;
    Py_buffer block, numbers, spans, doubts, starts = {0}, verdicts = {0};
    Py_ssize_t start;
    int kernel, final, limit, capacity;
    if (!PyArg_ParseTuple(args, "Oiy*npiiw*w*w*|w*w*", &capsule, &kernel, &block, &start, &final, &limit, &capacity,
                          &numbers, &spans, &doubts, &starts, &verdicts))
        return NULL;
    const Plan *plan = PyCapsule_GetPointer(capsule, "plan");
    int row_limit = limit < capacity ? limit : capacity;
    if (plan && ((kernel >= 0 && kernel < kernel_count && row_limit > 0) || refuse("kernel")) &&
        is_block(&block, start) && has_room(&numbers, capacity, 8 * plan->number_count) &&
        has_room(&spans, capacity, 8 * plan->text_count) && has_room(&doubts, capacity, 16) &&
        (!starts.buf || has_room(&starts, row_limit, 4)) &&
        (!verdicts.buf || (has_room(&verdicts, row_limit, 1) && are_places_in(&block, &starts, row_limit)))) {
        const u8 *bytes = block.buf;
        Scan scan = {.block = bytes, .at = bytes + start, .end = bytes + block.len, .final = final,
                     .capacity = (size_t)capacity, .row_limit = (size_t)row_limit, .record_limit = (size_t)limit,
                     .numbers = numbers.buf, .spans = spans.buf, .doubts = doubts.buf,
                     .starts = starts.buf, .verdicts = verdicts.buf};
        Py_BEGIN_ALLOW_THREADS
        kernels[kernel].scan(plan, &scan);
        Py_END_ALLOW_THREADS
        result = Py_BuildValue("nnnnnn", (Py_ssize_t)(scan.at - bytes), (Py_ssize_t)scan.rows,
                               (Py_ssize_t)scan.doubt_count, (Py_ssize_t)scan.lines, (Py_ssize_t)scan.missing,
                               (Py_ssize_t)scan.filtered);
    }
    Py_buffer *held[] = {&block, &numbers, &spans, &doubts, &starts, &verdicts};
    for (size_t i = 0; i < sizeof held / sizeof *held; i++) PyBuffer_Release(held[i]);
    return result;
}

enum { RECENT_BITS = 15, LONGEST_SHARED = 96 };
static PyObject *recent[1 << RECENT_BITS];

/* A key that repeats shares one object. A collision only costs the copy that would have been made anyway. */
static PyObject *shared_bytes(const char *start, Py_ssize_t length) {
    if (length > LONGEST_SHARED) return PyBytes_FromStringAndSize(start, length);
    uint64_t head = 0, tail = 0;
    if (length >= 8) {
        memcpy(&head, start, 8);
        memcpy(&tail, start + length - 8, 8);
    } else {
        for (Py_ssize_t i = 0; i < length; i++) head = head << 8 | (u8)start[i];
    }
    const uint64_t odd = 0x9e3779b97f4a7c15;
    PyObject **slot = &recent[((head * odd >> 7) + tail + (uint64_t)length) * odd >> (64 - RECENT_BITS)];
    if (*slot && PyBytes_GET_SIZE(*slot) == length && !memcmp(PyBytes_AS_STRING(*slot), start, (size_t)length))
        return Py_NewRef(*slot);
    PyObject *copy = PyBytes_FromStringAndSize(start, length);
    if (copy) Py_XSETREF(*slot, Py_NewRef(copy));
    return copy;
}

static PyObject *copy_spans(PyObject *Py_UNUSED(self), PyObject *args) {
    Py_buffer block, spans;
    if (!PyArg_ParseTuple(args, "y*y*", &block, &spans)) return NULL;
    Py_ssize_t count = spans.len / 8;
    PyObject *texts = PyList_New(count);
    for (Py_ssize_t i = 0; texts && i < count; i++) {
        int32_t span[2];
        memcpy(span, (const u8 *)spans.buf + 8 * i, sizeof span);
        PyObject *text = NULL;
        if ((span[0] >= 0 && span[0] <= span[1] && span[1] <= block.len) || refuse("span"))
            text = shared_bytes((const char *)block.buf + span[0], span[1] - span[0]);
        if (text)
            PyList_SET_ITEM(texts, i, text);
        else
            Py_CLEAR(texts);
    }
    PyBuffer_Release(&block);
    PyBuffer_Release(&spans);
    return texts;
}

static PyObject *kernel_names(PyObject *Py_UNUSED(self), PyObject *Py_UNUSED(args)) {
    return Py_BuildValue(kernel_count == 3 ? "(sss)" : kernel_count == 2 ? "(ss)" : "(s)", kernels[0].name,
                         kernels[1].name, kernels[2].name);
}

static void add_kernel(const char *name, Kernel *scan) {
    kernels[kernel_count].name = name;
    kernels[kernel_count++].scan = scan;
}

static PyMethodDef methods[] = {
    {"compile_plan", compile_plan, METH_VARARGS, "Turns the description of a scan into a plan."},
    {"scan_block", scan_block, METH_VARARGS, "Reads a block's records into columns, without the GIL."},
    {"copy_spans", copy_spans, METH_VARARGS, "The bytes of each span of a block."},
    {"kernel_names", kernel_names, METH_NOARGS, "The kernels that this processor can run, the fastest first."},
    {NULL, NULL, 0, NULL},
};

static struct PyModuleDef module = {PyModuleDef_HEAD_INIT, .m_name = "_native", .m_size = -1, .m_methods = methods};

PyMODINIT_FUNC PyInit__native(void) {
    kernel_count = 0;
#if defined(__x86_64__)
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi2")) add_kernel("AVX2", scan_avx2);
    add_kernel("SSE2", scan_baseline);
#elif defined(__aarch64__)
    add_kernel("NEON", scan_baseline);
#endif
    add_kernel("portable", scan_portable);
    return PyModule_Create(&module);
}
