// Computes nothing. It saves the model and input that it is given, and answers from a file, so
// that a test can put the real interpreter in between. The test defines MODEL_BYTES.
#pragma once
#include <cstddef>
#include <cstdio>

#include "tensorflow/lite/micro/micro_mutable_op_resolver.h"

struct TfLiteTensor {
  struct {
    void *data;
  } data;
};

namespace tflite {
class MicroInterpreter {
  alignas(16) char window_[1 << 14] = {}, logits_[256] = {};
  TfLiteTensor input_{{window_}}, output_{{logits_}};

  static void save(const char *name, const void *bytes, size_t size) {
    FILE *file = std::fopen(name, "wb");
    std::fwrite(bytes, 1, size, file);
    std::fclose(file);
  }

 public:
  MicroInterpreter(const Model *model, const MicroOpResolver &, uint8_t *arena, size_t size) {
    save("model.bin", model, MODEL_BYTES);
    std::printf("arena %zu, misaligned by %d\n", size, int((uintptr_t(model) | uintptr_t(arena)) % 16));
  }
  TfLiteStatus AllocateTensors() { return kTfLiteOk; }
  size_t arena_used_bytes() const { return 0; }
  TfLiteTensor *input(size_t) { return &input_; }
  TfLiteTensor *output(size_t) { return &output_; }
  TfLiteStatus Invoke() {
    save("window.bin", window_, sizeof window_);
    FILE *file = std::fopen("logits.bin", "rb");
    return file && std::fread(logits_, 1, sizeof logits_, file) ? kTfLiteOk : kTfLiteError;
  }
};
}  // namespace tflite
