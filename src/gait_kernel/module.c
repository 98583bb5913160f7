/* The arithmetic that costs too much in Python. gait_kernel.pyi says what each part does. */

#include "kernel.h"

static struct PyModuleDef definition = {PyModuleDef_HEAD_INIT, .m_name = "gait_kernel"};

PyMODINIT_FUNC PyInit_gait_kernel(void) {
  PyObject *module = PyModule_Create(&definition);
  if (!module) return NULL;
  if (PyModule_AddType(module, &NetworkType) || PyModule_AddType(module, &ResamplerType)) {
    Py_CLEAR(module);
  }
  return module;
}
