/* One step of the recurrent network that gait_training.training.recurrent trains. */

#include "kernel.h"

#define BLOCK 32   /* outputs that are summed side by side, in the processor's vector registers */
#define WIDEST 4096 /* of any layer, so that a step's numbers fit on the stack */

/* Every 64-bit ARM has vector instructions. An x86 chooses the better ones if it has them. */
#ifdef __x86_64__
#define VECTORISED __attribute__((target_clones("arch=x86-64-v3", "default")))
#else
#define VECTORISED
#endif
#define INLINE static inline __attribute__((always_inline))

enum { SENSE, GATES, HEAD, OUT, LAYERS };

typedef struct {
  int inputs, outputs;
  float *weights; /* for each block of outputs: a row for each input, and then the biases */
} Layer;

typedef struct {
  PyObject_HEAD
  Layer layers[LAYERS];
  float cell_limit;
  float *hidden, *cell;
} Network;

/* `out` needs room for a whole number of blocks. */
INLINE void apply(const Layer *layer, const float *in, float *out) {
  const float *weights = layer->weights;
  for (int first = 0; first < layer->outputs; first += BLOCK) {
    float sums[BLOCK] = {0};
#pragma GCC unroll 4
    for (int row = 0; row < layer->inputs; row++, weights += BLOCK) {
      for (int i = 0; i < BLOCK; i++) sums[i] += in[row] * weights[i];
    }
    for (int i = 0; i < BLOCK; i++) out[first + i] = sums[i] + weights[i];
    weights += BLOCK;
  }
}

INLINE float clipped(float x, float limit) { return x > limit ? limit : x < -limit ? -limit : x; }

INLINE void rectify(float *values, int count) {
  for (int i = 0; i < count; i++) values[i] = values[i] < 0 ? 0 : values[i];
}

/* Within 2e-7. libm's expf would take one number at a time. */
INLINE float sigmoid(float x) {
  const float ln2 = 0.69314718f, rounder = 0x1.8p23f; /* adding it leaves a whole number */
  float power = clipped(-x, 30);
  union { float number; uint32_t bits; } doublings = {power * (1 / ln2) + rounder}, scale;
  float rest = power - (doublings.number - rounder) * ln2, series = 1;
  for (int n = 7; n > 0; n--) series = 1 + series * rest * (1.0f / n);
  scale.bits = (doublings.bits + 127) << 23;
  return 1 / (1 + scale.number * series);
}

INLINE float hyperbolic_tangent(float x) { return 2 * sigmoid(2 * x) - 1; }

/* `in` holds the row, and has room for all that the gates take. */
VECTORISED static void run(Network *self, float *in, float *out) {
  const Layer *layers = self->layers;
  const int units = layers[HEAD].inputs;
  float *restrict hidden = self->hidden, *restrict cell = self->cell;
  float *sensed = in + layers[SENSE].inputs, sums[WIDEST];
  apply(&layers[SENSE], in, sensed);
  rectify(sensed, layers[SENSE].outputs);
  memcpy(sensed + layers[SENSE].outputs, hidden, units * sizeof(float));
  apply(&layers[GATES], in, sums);
  const float *enter = sums, *leave = enter + units, *forget = leave + units;
  const float *offered = forget + units, limit = self->cell_limit;
  for (int i = 0; i < units; i++) {
    float kept = sigmoid(forget[i]) * cell[i] + sigmoid(enter[i]) * hyperbolic_tangent(offered[i]);
    hidden[i] = sigmoid(leave[i]) * hyperbolic_tangent(kept);
    cell[i] = clipped(kept, limit);
  }
  apply(&layers[HEAD], hidden, sums);
  rectify(sums, layers[HEAD].outputs);
  apply(&layers[OUT], sums, out);
}

static PyObject *step(Network *self, PyObject *row) {
  const int inputs = self->layers[SENSE].inputs, outputs = self->layers[OUT].outputs;
  float in[WIDEST + BLOCK], out[WIDEST];
  if (!(row = PySequence_Tuple(row))) return NULL;
  if (PyTuple_GET_SIZE(row) != inputs) {
    PyErr_Format(PyExc_ValueError, "a row must have %d numbers", inputs);
  } else {
    for (int i = 0; i < inputs; i++) {
      in[i] = (float)number_of(PyTuple_GET_ITEM(row, i));
      if (in[i] == -1 && PyErr_Occurred()) break;
    }
  }
  Py_DECREF(row);
  if (PyErr_Occurred()) return NULL;
  run(self, in, out);
  PyObject *result = PyList_New(outputs);
  for (int i = 0; result && i < outputs; i++) {
    PyObject *number = PyFloat_FromDouble(out[i]);
    if (number) PyList_SET_ITEM(result, i, number);
    else Py_CLEAR(result);
  }
  return result;
}

static int copy_layer(Layer *layer, const Py_buffer *table) {
  if (table->ndim != 2 || strcmp(table->format, "f") || table->shape[0] < 2 ||
      table->shape[1] < 1 || Py_MAX(table->shape[0], table->shape[1]) > WIDEST) {
    return !PyErr_Format(PyExc_ValueError, "a layer is a float32 table up to %d a side", WIDEST);
  }
  const int rows = (int)table->shape[0], outputs = (int)table->shape[1];
  const size_t size = (size_t)(outputs + BLOCK - 1) / BLOCK * rows * BLOCK * sizeof(float);
  *layer = (Layer){rows - 1, outputs, aligned_alloc(BLOCK * sizeof(float), size)};
  if (!layer->weights) return !PyErr_NoMemory();
  float *to = memset(layer->weights, 0, size);
  for (int first = 0; first < outputs; first += BLOCK) {
    for (int row = 0; row < rows; row++, to += BLOCK) {
      const float *from = (const float *)table->buf + row * outputs + first;
      memcpy(to, from, Py_MIN(BLOCK, outputs - first) * sizeof(float));
    }
  }
  return 0;
}

static int fill(Network *self, PyObject **tables) {
  Layer *layers = self->layers;
  for (int n = 0; n < LAYERS; n++) {
    Py_buffer table;
    if (PyObject_GetBuffer(tables[n], &table, PyBUF_C_CONTIGUOUS | PyBUF_FORMAT)) return 1;
    int failed = copy_layer(&layers[n], &table);
    PyBuffer_Release(&table);
    if (failed) return 1;
  }
  const int units = layers[HEAD].inputs;
  if (layers[GATES].inputs != layers[SENSE].inputs + layers[SENSE].outputs + units ||
      layers[GATES].outputs != 4 * units || layers[OUT].inputs != layers[HEAD].outputs) {
    return !PyErr_Format(PyExc_ValueError, "the layers do not fit together");
  }
  if (!(self->hidden = PyMem_Calloc(2 * units, sizeof(float)))) return !PyErr_NoMemory();
  self->cell = self->hidden + units;
  return 0;
}

static PyObject *create(PyTypeObject *type, PyObject *args, PyObject *keywords) {
  static char *names[] = {"sense", "gates", "head", "out", "cell_limit", NULL};
  PyObject *tables[LAYERS];
  float cell_limit;
  if (!PyArg_ParseTupleAndKeywords(args, keywords, "OOOOf", names, &tables[SENSE], &tables[GATES],
                                   &tables[HEAD], &tables[OUT], &cell_limit)) {
    return NULL;
  }
  Network *self = (Network *)type->tp_alloc(type, 0);
  if (!self) return NULL;
  self->cell_limit = cell_limit;
  if (fill(self, tables)) Py_CLEAR(self);
  return (PyObject *)self;
}

static void destroy(Network *self) {
  for (int n = 0; n < LAYERS; n++) free(self->layers[n].weights);
  PyMem_Free(self->hidden);
  Py_TYPE(self)->tp_free(self);
}

PyTypeObject NetworkType = {
    PyVarObject_HEAD_INIT(NULL, 0)
    .tp_name = "gait_kernel.Network",
    .tp_basicsize = sizeof(Network),
    .tp_flags = Py_TPFLAGS_DEFAULT,
    .tp_new = create,
    .tp_dealloc = (destructor)destroy,
    .tp_methods = (PyMethodDef[]){{"step", (PyCFunction)step, METH_O, NULL}, {0}},
};
