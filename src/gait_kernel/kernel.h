#define PY_SSIZE_T_CLEAN
#include <Python.h>

extern PyTypeObject NetworkType, ResamplerType;

/* Reads a number of any type. It is -1 with an exception set if it is no number. */
static inline double number_of(PyObject *value) {
  return PyFloat_CheckExact(value) ? PyFloat_AS_DOUBLE(value) : PyFloat_AsDouble(value);
}
