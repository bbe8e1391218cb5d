// Prints each operator that is added, and refuses more than it has room for.
#pragma once
#include <cstdio>

#include "tensorflow/lite/schema/schema_generated.h"

#define OPERATOR(name) \
  TfLiteStatus Add##name() { return std::puts("added " #name), room_-- > 0 ? kTfLiteOk : kTfLiteError; }

namespace tflite {
class MicroOpResolver {};

template <unsigned count>
class MicroMutableOpResolver : public MicroOpResolver {
  int room_ = count;

 public:
  OPERATOR(Abs) OPERATOR(Add) OPERATOR(BatchMatMul) OPERATOR(Cast) OPERATOR(Concatenation)
  OPERATOR(Conv2D) OPERATOR(DepthwiseConv2D) OPERATOR(FullyConnected) OPERATOR(Logistic)
  OPERATOR(Maximum) OPERATOR(MaxPool2D) OPERATOR(Mean) OPERATOR(Minimum) OPERATOR(Mul)
  OPERATOR(Pad) OPERATOR(Relu) OPERATOR(Reshape) OPERATOR(Rsqrt) OPERATOR(Slice) OPERATOR(Softmax)
  OPERATOR(StridedSlice) OPERATOR(Sub) OPERATOR(Sum) OPERATOR(Tanh) OPERATOR(Transpose)
};
}  // namespace tflite
