#include "kernel.h"

#define NS_PER_S 1e9

typedef struct {
  PyObject_HEAD
  long long step_ns, last_ns, pending_ns;
  Py_ssize_t width;
  double *sums; /* of the output that is pending, and then room for an input. NULL at first */
} Resampler;

static PyObject *create(PyTypeObject *type, PyObject *args, PyObject *keywords) {
  static char *names[] = {"rate_hz", NULL};
  double rate_hz;
  if (!PyArg_ParseTupleAndKeywords(args, keywords, "d", names, &rate_hz)) return NULL;
  if (!(rate_hz > 1e-6 && rate_hz <= NS_PER_S)) {
    return PyErr_Format(PyExc_ValueError, "a resampler needs a positive rate");
  }
  Resampler *self = (Resampler *)type->tp_alloc(type, 0);
  if (self) self->step_ns = llrint(1 / rate_hz * NS_PER_S);
  return (PyObject *)self;
}

static void destroy(Resampler *self) {
  PyMem_Free(self->sums);
  Py_TYPE(self)->tp_free(self);
}

/* Appends a row, and gives up the reference to it. */
static int append(PyObject *outputs, PyObject *row) {
  int failed = !row || PyList_Append(outputs, row);
  Py_XDECREF(row);
  return failed;
}

static PyObject *pending_row(const Resampler *self) {
  PyObject *row = PyList_New(self->width);
  for (Py_ssize_t i = 0; row && i < self->width; i++) {
    PyObject *sum = PyFloat_FromDouble(self->sums[i]);
    if (sum) PyList_SET_ITEM(row, i, sum);
    else Py_CLEAR(row);
  }
  return row;
}

/* Shares out an input that stands for the last `left_ns` among the outputs that it overlaps. */
static int spread(Resampler *self, PyObject *values, long long left_ns, PyObject *outputs) {
  double *input = self->sums + self->width;
  for (Py_ssize_t i = 0; i < self->width; i++) {
    input[i] = number_of(PyTuple_GET_ITEM(values, i));
    if (input[i] == -1 && PyErr_Occurred()) return 1;
  }
  while (left_ns > 0) {
    long long part_ns = Py_MIN(left_ns, self->step_ns - self->pending_ns);
    double share = (double)part_ns / (double)self->step_ns;
    for (Py_ssize_t i = 0; i < self->width; i++) {
      self->sums[i] = (self->pending_ns ? self->sums[i] : 0.0) + share * input[i];
    }
    left_ns -= part_ns;
    self->pending_ns = (self->pending_ns + part_ns) % self->step_ns;
    if (!self->pending_ns && append(outputs, pending_row(self))) return 1;
  }
  return 0;
}

static int take(Resampler *self, long long stamp_ns, PyObject *values, PyObject *outputs) {
  long long since_ns = self->step_ns;
  if (!self->sums) {
    self->width = PyTuple_GET_SIZE(values);
    self->sums = PyMem_Calloc(2 * self->width, sizeof(double));
    if (!self->sums) return !PyErr_NoMemory();
  } else if (PyTuple_GET_SIZE(values) != self->width) {
    return !PyErr_Format(PyExc_ValueError, "each sample must have %zd values", self->width);
  } else if (__builtin_sub_overflow(stamp_ns, self->last_ns, &since_ns)) {
    return !PyErr_Format(PyExc_OverflowError, "the stamps are centuries apart");
  }
  self->last_ns = stamp_ns;
  if (since_ns == self->step_ns && !self->pending_ns) {
    return append(outputs, PySequence_List(values));
  }
  return spread(self, values, since_ns, outputs);
}

static PyObject *update(Resampler *self, PyObject *const *args, Py_ssize_t count) {
  if (count != 2) return PyErr_Format(PyExc_TypeError, "update takes a stamp and values");
  long long stamp_ns = PyLong_AsLongLong(args[0]);
  if (stamp_ns == -1 && PyErr_Occurred()) return NULL;
  PyObject *values = PySequence_Tuple(args[1]);
  if (!values) return NULL;
  PyObject *outputs = PyList_New(0);
  if (outputs && take(self, stamp_ns, values, outputs)) Py_CLEAR(outputs);
  Py_DECREF(values);
  return outputs;
}

static PyObject *pending_ns(Resampler *self, void *Py_UNUSED(closure)) {
  return PyLong_FromLongLong(self->pending_ns);
}

PyTypeObject ResamplerType = {
    PyVarObject_HEAD_INIT(NULL, 0)
    .tp_name = "gait_kernel.Resampler",
    .tp_basicsize = sizeof(Resampler),
    .tp_flags = Py_TPFLAGS_DEFAULT,
    .tp_new = create,
    .tp_dealloc = (destructor)destroy,
    .tp_methods = (PyMethodDef[]){{"update", (void *)update, METH_FASTCALL, NULL}, {0}},
    .tp_getset = (PyGetSetDef[]){{.name = "pending_ns", .get = (getter)pending_ns}, {0}},
};
