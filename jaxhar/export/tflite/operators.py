"""The operators that a file may hold, and what their integer kernels ask of scales."""

MICRO_METHODS = {
    "ABS": "AddAbs",
    "ADD": "AddAdd",
    "BATCH_MATMUL": "AddBatchMatMul",
    "CAST": "AddCast",
    "CONCATENATION": "AddConcatenation",
    "CONV_2D": "AddConv2D",
    "DEPTHWISE_CONV_2D": "AddDepthwiseConv2D",
    "FULLY_CONNECTED": "AddFullyConnected",
    "LOGISTIC": "AddLogistic",
    "MAXIMUM": "AddMaximum",
    "MAX_POOL_2D": "AddMaxPool2D",
    "MEAN": "AddMean",
    "MINIMUM": "AddMinimum",
    "MUL": "AddMul",
    "PAD": "AddPad",
    "RELU": "AddRelu",
    "RESHAPE": "AddReshape",
    "RSQRT": "AddRsqrt",
    "SLICE": "AddSlice",
    "SOFTMAX": "AddSoftmax",
    "STRIDED_SLICE": "AddStridedSlice",
    "SUB": "AddSub",
    "SUM": "AddSum",
    "TANH": "AddTanh",
    "TRANSPOSE": "AddTranspose",
}
"""Those that TFLite Micro runs in 8 and 16 bits, each with the resolver's method that adds it."""

CHANNEL_AXIS = {"CONV_2D": 0, "DEPTHWISE_CONV_2D": 3, "FULLY_CONNECTED": 0}
"""Those whose inputs are values, weights and bias, with the weights' axis of output channels."""

KEEP_SCALE = frozenset(
    {
        "CONCATENATION",
        "MAXIMUM",
        "MAX_POOL_2D",
        "MINIMUM",
        "PAD",
        "RESHAPE",
        "SLICE",
        "STRIDED_SLICE",
        "TRANSPOSE",
    }
)
"""Those that only move values, so that their inputs and outputs share one scale."""

_SHARE = {8: (1 / 256, -128), 16: (2**-15, 0)}
FIXED_OUTPUT = {"LOGISTIC": _SHARE, "SOFTMAX": _SHARE, "TANH": {8: (1 / 128, 0), 16: (2**-15, 0)}}
"""The scale and zero point that a kernel dictates, by the bits of activations."""

FLAT_BEYOND = {
    "LOGISTIC": {8: 6.0, 16: 10.0},
    "SOFTMAX": {8: 6.0, 16: 10.0},
    "TANH": {8: 3.0, 16: 5.0},
}
"""Past these inputs the output hardly moves. A softmax's count down from a row's largest."""
