/* The fast twin of twins/counts.py, which explains each function. */
#include "arrays.h"
#include "buckets.h"

enum { AT_ONCE = 32, FETCH_AHEAD = 16, HINTS = 1 << 15 };

typedef struct {
    double weight, sum, sum_error, origin, offsets, squares, squares_error;
} Moments;

/* A batch's columns. One that was None has no buffer. */
typedef struct {
    Py_buffer values, codes, weights;
} Rows;

static int as_codes_or_none(PyObject *object, void *array) { return object == Py_None ? 1 : as_codes(object, array); }
static int as_floats_or_none(PyObject *object, void *array) { return object == Py_None ? 1 : as_floats(object, array); }

static inline int32_t code_at(const Rows *rows, size_t row) {
    return rows->codes.obj ? ((const int32_t *)rows->codes.buf)[row] : 0;
}

static inline double weight_at(const Rows *rows, size_t row) {
    return rows->weights.obj ? ((const double *)rows->weights.buf)[row] : 1;
}

static bool has_rows(const Rows *rows, Py_ssize_t count) {
    return ((!rows->codes.obj || count_of(&rows->codes) == count) &&
            (!rows->weights.obj || count_of(&rows->weights) == count) && count >= 0) ||
           refuse("column");
}

static bool is_writable(const Py_buffer *array) { return !array->readonly || refuse("output"); }

static void release_rows(Rows *rows) {
    PyBuffer_Release(&rows->values);
    PyBuffer_Release(&rows->codes);
    PyBuffer_Release(&rows->weights);
}

static PyObject *add_weights(PyObject *Py_UNUSED(self), PyObject *args) {
    Py_buffer held;
    Py_ssize_t count;
    Rows rows = {0};
    if (!PyArg_ParseTuple(args, "O&nO&O&", as_floats, &held, &count, as_codes_or_none, &rows.codes, as_floats_or_none,
                          &rows.weights))
        return NULL;
    const bool fine = has_rows(&rows, count) && is_writable(&held);
    double *const totals = held.buf;
    const size_t groups = (size_t)count_of(&held);
    PyThreadState *state = begin_loop(count);
    if (fine && groups && !rows.codes.obj && !rows.weights.obj)
        totals[0] += (double)count;
    else
        for (size_t row = 0; fine && row < (size_t)count; row++)
            if ((uint32_t)code_at(&rows, row) < groups) totals[code_at(&rows, row)] += weight_at(&rows, row);
    end_loop(state);
    PyBuffer_Release(&held);
    release_rows(&rows);
    return fine ? Py_NewRef(Py_None) : NULL;
}

static inline void two_sum(double *total, double *error, double term) {
    const double new = *total + term, taken = new - *total;
    *error += (*total - (new - taken)) + (term - taken);
    *total = new;
}

static inline void add_moment(Moments *moments, double value, double weight) {
    if (__builtin_expect(value != value || weight == 0, 0)) return;
    if (__builtin_expect(moments->weight == 0, 0)) moments->origin = value;
    const double offset = value - moments->origin;
    moments->weight += weight;
    moments->offsets += weight * offset;
    two_sum(&moments->sum, &moments->sum_error, weight * value);
    two_sum(&moments->squares, &moments->squares_error, weight * offset * offset);
    if (__builtin_expect(moments->offsets * moments->offsets > 0.9375 * moments->weight * moments->squares, 0)) {
        const double origin = moments->origin + moments->offsets / moments->weight, step = origin - moments->origin;
        two_sum(&moments->squares, &moments->squares_error, -step * (2 * moments->offsets - step * moments->weight));
        moments->offsets -= step * moments->weight;
        moments->origin = origin;
    }
}

static void add_rows(Moments *moments, size_t groups, const Rows *rows, size_t count) {
    const double *const values = rows->values.buf;
    if (groups && !rows->codes.obj) {
        Moments only = *moments; /* a copy, which can stay in registers */
        if (rows->weights.obj)
            for (size_t row = 0; row < count; row++) add_moment(&only, values[row], weight_at(rows, row));
        else
            for (size_t row = 0; row < count; row++) add_moment(&only, values[row], 1);
        *moments = only;
        return;
    }
    for (size_t row = 0; row < count; row++) {
        if (row + FETCH_AHEAD < count && (uint32_t)code_at(rows, row + FETCH_AHEAD) < groups)
            __builtin_prefetch(&moments[code_at(rows, row + FETCH_AHEAD)].origin);
        if ((uint32_t)code_at(rows, row) < groups)
            add_moment(&moments[code_at(rows, row)], values[row], weight_at(rows, row));
    }
}

static PyObject *add_moments(PyObject *Py_UNUSED(self), PyObject *args) {
    Py_buffer held;
    Rows rows = {0};
    if (!PyArg_ParseTuple(args, "O&O&O&O&", as_floats, &held, as_floats, &rows.values, as_codes_or_none, &rows.codes,
                          as_floats_or_none, &rows.weights))
        return NULL;
    const Py_ssize_t count = count_of(&rows.values);
    const bool fine = has_rows(&rows, count) && is_writable(&held);
    PyThreadState *state = begin_loop(count);
    if (fine) add_rows(held.buf, (size_t)held.len / sizeof(Moments), &rows, (size_t)count);
    end_loop(state);
    PyBuffer_Release(&held);
    release_rows(&rows);
    return fine ? Py_NewRef(Py_None) : NULL;
}

static bool open_buckets(Buckets *all, const Py_buffer *buckets, const Py_buffer *index, Py_ssize_t count) {
    all->buckets = buckets->buf;
    all->index = index->buf;
    all->count = (size_t)count;
    all->room = (size_t)buckets->len / sizeof(Bucket);
    all->slots = (size_t)count_of(index);
    const bool fit = all->count <= all->room && all->room < all->slots && all->slots <= INT32_MAX;
    return ((fit && all->shift >= 0 && all->shift < 64) || refuse("table")) && is_writable(buckets) &&
           is_writable(index);
}

/* Where buckets are few, a hint of each one's place spares the hashing. A hint is checked, so it may be any table's. */
static inline __attribute__((always_inline)) size_t fill_few(Buckets *shared, uint32_t groups, const Rows *rows,
                                                             size_t row, size_t count) {
    static _Thread_local uint16_t own_hints[HINTS];
    uint16_t *hints = own_hints;
    __asm__("" : "+r"(hints)); /* or the compiler looks the thread's copy up for every row */
    const Buckets all = *shared;
    for (size_t known = all.count; row < count; row++) {
        const double value = ((const double *)rows->values.buf)[row] + 0.0, weight = weight_at(rows, row);
        const int32_t code = code_at(rows, row);
        if (value != value || weight == 0 || (uint32_t)code >= groups) continue;
        const Bucket new = {value, value, weight, code};
        const uint64_t bits = bits_of(value) & shared_bits(&all, code);
        uint16_t *const hint = &hints[((bits >> all.shift) + (uint64_t)code * 2531 + all.secret) % HINTS];
        if (__builtin_expect(*hint < known && join(&all, &all.buckets[*hint], new), 1)) continue;
        const size_t number = include(shared, first_slot(shared, value, code), new);
        if (!number) break;
        *hint = (uint16_t)(number - 1), known = shared->count;
    }
    return row;
}

/* Each step is taken for several rows at once, so that they wait for memory together. */
static size_t fill_many(Buckets *shared, uint32_t groups, const Rows *rows, size_t start, size_t count) {
    Buckets all = *shared;
    const double *const values = rows->values.buf;
    size_t slots[AT_ONCE];
    for (; start < count; start += AT_ONCE) {
        const size_t some = count - start < AT_ONCE ? count - start : AT_ONCE;
        for (size_t i = 0; i < some; i++) {
            slots[i] = first_slot(&all, values[start + i] + 0.0, code_at(rows, start + i));
            __builtin_prefetch(&all.index[slots[i]]);
        }
        for (size_t i = 0; i < some; i++)
            __builtin_prefetch((void *)((uintptr_t)all.buckets + sizeof(Bucket) * (all.index[slots[i]] - (size_t)1)));
        for (size_t i = 0; i < some; i++) {
            const double value = values[start + i] + 0.0, weight = weight_at(rows, start + i);
            const int32_t code = code_at(rows, start + i);
            if (value != value || weight == 0 || (uint32_t)code >= groups) continue;
            if (!include(&all, slots[i], (Bucket){value, value, weight, code})) count = start + i;
            if (count == start + i) break;
        }
    }
    shared->count = all.count;
    return count;
}

static size_t fill(Buckets *all, uint32_t groups, const Rows *rows, size_t start, size_t count) {
    if (all->count >= HINTS) return fill_many(all, groups, rows, start, count);
    if (rows->codes.obj || rows->weights.obj || !groups) return fill_few(all, groups, rows, start, count);
    /* The commonest case gets a loop that tests for neither. */
    return fill_few(all, 1, &(Rows){.values = rows->values}, start, count);
}

static PyObject *fill_buckets(PyObject *Py_UNUSED(self), PyObject *args) {
    Py_buffer buckets, index;
    Py_ssize_t count, start;
    unsigned int groups;
    Buckets all;
    Rows rows = {0};
    PyObject *result = NULL;
    if (!PyArg_ParseTuple(args, "O&O&n(ipK)IO&O&O&n", as_floats, &buckets, as_codes, &index, &count, &all.shift,
                          &all.gaps, &all.secret, &groups, as_floats, &rows.values, as_codes_or_none, &rows.codes,
                          as_floats_or_none, &rows.weights, &start))
        return NULL;
    const Py_ssize_t length = count_of(&rows.values);
    if (open_buckets(&all, &buckets, &index, count) && has_rows(&rows, length) && (start >= 0 || refuse("row"))) {
        PyThreadState *state = begin_loop(length - start);
        const size_t stop = fill(&all, groups, &rows, (size_t)start, (size_t)length);
        end_loop(state);
        result = Py_BuildValue("nn", (Py_ssize_t)all.count, (Py_ssize_t)stop);
    }
    PyBuffer_Release(&buckets);
    PyBuffer_Release(&index);
    release_rows(&rows);
    return result;
}

static bool have_groups(const Bucket *buckets, size_t count, double groups) {
    for (size_t i = 0; i < count; i++)
        if (!(buckets[i].group >= 0 && buckets[i].group < groups)) return refuse("group");
    return true;
}

static PyObject *index_buckets(PyObject *Py_UNUSED(self), PyObject *args) {
    Py_buffer buckets, index;
    Py_ssize_t count;
    Buckets all;
    if (!PyArg_ParseTuple(args, "O&O&n(ipK)", as_floats, &buckets, as_codes, &index, &count, &all.shift, &all.gaps,
                          &all.secret))
        return NULL;
    const bool fine = open_buckets(&all, &buckets, &index, count) && have_groups(all.buckets, all.count, INT32_MAX);
    PyThreadState *state = begin_loop(count);
    all.count = 0;
    for (size_t start = 0, slots[AT_ONCE]; fine && start < (size_t)count; start += AT_ONCE) {
        const size_t some = (size_t)count - start < AT_ONCE ? (size_t)count - start : AT_ONCE;
        const Bucket *const old = all.buckets + start;
        for (size_t i = 0; i < some; i++)
            __builtin_prefetch(&all.index[slots[i] = first_slot(&all, old[i].least, (int32_t)old[i].group)]);
        for (size_t i = 0; i < some; i++) include(&all, slots[i], old[i]);
    }
    end_loop(state);
    PyBuffer_Release(&buckets);
    PyBuffer_Release(&index);
    return fine ? PyLong_FromSize_t(all.count) : NULL;
}

static bool are_buckets(const Py_buffer *buckets, Py_ssize_t start, Py_ssize_t stop) {
    return ((0 <= start && start <= stop && stop <= buckets->len / (Py_ssize_t)sizeof(Bucket)) || refuse("bucket")) &&
           is_writable(buckets);
}

static PyObject *arrange_buckets(PyObject *Py_UNUSED(self), PyObject *args) {
    Py_buffer held;
    Py_ssize_t count;
    int groups;
    int64_t *starts = NULL, *next = NULL;
    if (!PyArg_ParseTuple(args, "O&ni", as_floats, &held, &count, &groups)) return NULL;
    Bucket *const buckets = held.buf;
    const bool fine = are_buckets(&held, 0, count) && have_groups(buckets, (size_t)count, groups);
    PyObject *scratch = fine ? new_array('q', groups, &next) : NULL;
    PyObject *result = scratch ? new_array('q', (Py_ssize_t)groups + 1, &starts) : NULL;
    if (result) {
        for (Py_ssize_t i = 0; i < count; i++) starts[(size_t)buckets[i].group + 1]++;
        for (int group = 0; group < groups; group++) starts[group + 1] += starts[group];
        /* In two steps, each of which writes to few enough places for the cache. */
        arrange(buckets, starts, next, (size_t)groups, 8);
        arrange(buckets, starts, next, (size_t)groups, 0);
    }
    Py_XDECREF(scratch);
    PyBuffer_Release(&held);
    return result;
}

static PyObject *regroup_buckets(PyObject *Py_UNUSED(self), PyObject *args) {
    Py_buffer held, numbers;
    Py_ssize_t count, kept = 0;
    if (!PyArg_ParseTuple(args, "O&nO&", as_floats, &held, &count, as_places, &numbers)) return NULL;
    Bucket *const buckets = held.buf;
    const bool fine = are_buckets(&held, 0, count) && have_groups(buckets, (size_t)count, (double)count_of(&numbers));
    for (Py_ssize_t i = 0; fine && i < count; i++) {
        buckets[kept] = buckets[i];
        buckets[kept].group = (double)((const int64_t *)numbers.buf)[(size_t)buckets[i].group];
        kept += buckets[kept].group >= 0;
    }
    PyBuffer_Release(&held);
    PyBuffer_Release(&numbers);
    return fine ? PyLong_FromSsize_t(kept) : NULL;
}

static PyObject *sorted_buckets(PyObject *Py_UNUSED(self), PyObject *args) {
    Py_buffer held;
    Py_ssize_t start, stop;
    double *leasts = NULL, *mosts = NULL, *totals = NULL, total = 0;
    if (!PyArg_ParseTuple(args, "O&nn", as_floats, &held, &start, &stop)) return NULL;
    PyObject *result = !are_buckets(&held, start, stop)
                           ? NULL
                           : Py_BuildValue("NNN", new_array('d', stop - start, &leasts),
                                           new_array('d', stop - start, &mosts), new_array('d', stop - start, &totals));
    if (result && start < stop) {
        Bucket *const run = (Bucket *)held.buf + start;
        qsort(run, (size_t)(stop - start), sizeof *run, by_least);
        for (Py_ssize_t i = 0; i < stop - start; i++)
            leasts[i] = run[i].least, mosts[i] = run[i].most, totals[i] = total += run[i].weight;
    }
    PyBuffer_Release(&held);
    return result;
}

static inline int32_t piece_of(double value, int32_t code, const int64_t *starts, const double *edges) {
    int64_t low = starts[code], high = starts[code + 1];
    while (high - low > 8) {
        const int64_t middle = (low + high) / 2;
        *(edges[middle] <= value ? &low : &high) = middle + (edges[middle] <= value);
    }
    int64_t passed = low;
    for (; low < high; low++) passed += edges[low] <= value;
    return (int32_t)(2 * (int64_t)code + passed);
}

static PyObject *between_edges(PyObject *Py_UNUSED(self), PyObject *args) {
    Py_buffer held, edges;
    Rows rows = {0};
    int32_t *pieces = NULL;
    if (!PyArg_ParseTuple(args, "O&O&O&O&", as_floats, &rows.values, as_codes_or_none, &rows.codes, as_places, &held,
                          as_floats, &edges))
        return NULL;
    const Py_ssize_t count = count_of(&rows.values), groups = count_of(&held) - 1;
    const int64_t *const starts = held.buf;
    const double *const values = rows.values.buf;
    bool fine = has_rows(&rows, count);
    for (Py_ssize_t i = 0; fine && i <= groups; i++)
        fine = (starts[i] >= (i ? starts[i - 1] : 0) && starts[i] <= count_of(&edges)) || refuse("edge");
    PyObject *result = fine ? new_array('i', count, &pieces) : NULL;
    PyThreadState *state = begin_loop(count);
    for (size_t row = 0; result && row < (size_t)count; row++) {
        const int32_t code = code_at(&rows, row);
        const bool known = code >= 0 && code < groups && values[row] == values[row];
        pieces[row] = known ? piece_of(values[row], code, starts, edges.buf) : -1;
    }
    end_loop(state);
    PyBuffer_Release(&held);
    PyBuffer_Release(&edges);
    release_rows(&rows);
    return result;
}

static PyObject *places_reaching(PyObject *Py_UNUSED(self), PyObject *args) {
    Rows rows = {0};
    double least;
    int32_t *places = NULL;
    if (!PyArg_ParseTuple(args, "O&O&d", as_floats, &rows.values, as_floats_or_none, &rows.weights, &least))
        return NULL;
    const Py_ssize_t count = count_of(&rows.values);
    const double *const totals = rows.values.buf, *const extras = rows.weights.buf;
    PyObject *result = has_rows(&rows, count) ? new_array('i', count, &places) : NULL;
    Py_ssize_t found = 0;
    for (Py_ssize_t i = 0; result && i < count; i++)
        if (totals[i] + (rows.weights.obj ? extras[i] : 0) >= least) places[found++] = (int32_t)i;
    release_rows(&rows);
    return cut_to(result, found);
}

typedef struct {
    Py_buffer block, spans;
} Column;

/* Adds up the bytes that the column takes when it is joined. False at a span that is not in its block. */
static bool measure(const Column *column, Py_ssize_t rows, size_t *bytes) {
    if (column->spans.len != 8 * rows) return refuse("column");
    for (Py_ssize_t row = 0; row < rows; row++) {
        uint32_t span[2];
        memcpy(span, (const char *)column->spans.buf + 8 * row, sizeof span);
        if (span[0] > span[1] || span[1] > column->block.len) return refuse("span");
        *bytes += 4 + (size_t)(span[1] - span[0]);
    }
    return *bytes <= INT32_MAX || refuse("block");
}

static void join_columns(const Column *columns, Py_ssize_t count, Py_ssize_t rows, char *block, int64_t *spans) {
    for (int64_t row = 0, at = 0; row < rows; row++) {
        const int64_t start = at;
        for (const Column *column = columns; column < columns + count; column++) {
            uint32_t span[2];
            memcpy(span, (const char *)column->spans.buf + 8 * row, sizeof span);
            const uint32_t length = span[1] - span[0];
            memcpy(block + at, &length, 4);
            memcpy(block + at + 4, (const char *)column->block.buf + span[0], length);
            at += 4 + (int64_t)length;
        }
        spans[row] = start | at << 32;
    }
}

static PyObject *join_spans(PyObject *Py_UNUSED(self), PyObject *args) {
    PyObject *list, *result = NULL;
    if (!PyArg_ParseTuple(args, "O!", &PyList_Type, &list)) return NULL;
    const Py_ssize_t count = PyList_GET_SIZE(list);
    Column *const columns = PyMem_Calloc((size_t)count + 1, sizeof *columns);
    if (!columns) return PyErr_NoMemory();
    size_t bytes = 0;
    Py_ssize_t opened = 0;
    bool fine = true;
    while (
        fine && opened < count &&
        (fine = PyArg_Parse(PyList_GET_ITEM(list, opened), "(y*y*)", &columns[opened].block, &columns[opened].spans)))
        fine = measure(&columns[opened++], columns[0].spans.len / 8, &bytes);
    const Py_ssize_t rows = columns[0].spans.len / 8;
    int64_t *spans = NULL;
    if (fine)
        result = Py_BuildValue("NN", PyBytes_FromStringAndSize(NULL, (Py_ssize_t)bytes), new_array('q', rows, &spans));
    if (result) {
        char *const block = PyBytes_AS_STRING(PyTuple_GET_ITEM(result, 0));
        PyThreadState *state = begin_loop(rows);
        join_columns(columns, count, rows, block, spans);
        end_loop(state);
    }
    while (opened--) {
        PyBuffer_Release(&columns[opened].block);
        PyBuffer_Release(&columns[opened].spans);
    }
    PyMem_Free(columns);
    return result;
}

static PyMethodDef functions[] = {
    {"add_weights", add_weights, METH_VARARGS, NULL},
    {"add_moments", add_moments, METH_VARARGS, NULL},
    {"fill_buckets", fill_buckets, METH_VARARGS, NULL},
    {"index_buckets", index_buckets, METH_VARARGS, NULL},
    {"arrange_buckets", arrange_buckets, METH_VARARGS, NULL},
    {"sorted_buckets", sorted_buckets, METH_VARARGS, NULL},
    {"between_edges", between_edges, METH_VARARGS, NULL},
    {"places_reaching", places_reaching, METH_VARARGS, NULL},
    {"regroup_buckets", regroup_buckets, METH_VARARGS, NULL},
    {"join_spans", join_spans, METH_VARARGS, NULL},
    {NULL, NULL, 0, NULL},
};

static struct PyModuleDef definition = {PyModuleDef_HEAD_INIT, .m_name = "_counts", .m_size = -1,
                                        .m_methods = functions};

PyMODINIT_FUNC PyInit__counts(void) { return PyModule_Create(&definition); }
