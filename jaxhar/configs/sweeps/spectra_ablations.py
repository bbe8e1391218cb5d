"""SPECTRA's ablations (its Table IV), and the front end as its paper has it.

jaxhar sweep --config=spectra_ablations
"""

from typing import Any


def get_sweep() -> dict[str, Any]:
    variants = {
        "spectra": {},
        "magnitudes_only": {"model.signed_mean": False, "model.compress": False},
        "no_stft": {"model.front_end": "none"},
        "fft": {"model.front_end": "fft"},
        "cwt": {"model.front_end": "cwt"},
        "mfcc": {"model.front_end": "mfcc"},
        "no_convolution": {"model.convolution": "none"},
        "standard_convolution": {"model.convolution": "standard"},
        "no_attention": {"model.attention": "none"},
        "temporal_attention": {"model.attention": "temporal"},
        "full_attention": {"model.attention": "full"},
        "no_gru": {"model.sequence": "none"},
        "lstm": {"model.sequence": "lstm"},
        "conv_for_gru": {"model.sequence": "conv"},
    }
    return {"base": "spectra_uci_har", "variants": variants}
