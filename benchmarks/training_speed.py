"""STORM's training speed, beside the same network built from PyTorch's own layers.

    pip install torch    # only this benchmark needs it
    python -m benchmarks.training_speed

Ours is a whole `train` of two seeds under STORM's recipe, with augmentation and faults. PyTorch
gets the same batch size and optimiser, but no augmentation, and is timed in both ways to use the
cores for two seeds: all threads on one seed after the other, or a process for each.
"""

import multiprocessing
import os
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from typing import Any

SEEDS = 2
BATCH, WINDOW, CHANNELS, CLASSES, WIDTH = 32, 64, 6, 8, 32
TORCH_STEPS = 250


def torch_storm() -> Any:
    import torch
    from torch import nn

    class Storm(nn.Module):
        def __init__(self) -> None:
            super().__init__()
            self.stem = nn.Sequential(nn.Conv1d(CHANNELS, WIDTH, 5, padding=2), nn.SiLU())
            self.mix = nn.Conv1d(WIDTH, WIDTH, 3, padding=1, groups=WIDTH)
            block = nn.TransformerEncoderLayer(
                WIDTH, 4, 2 * WIDTH, 0.0, "gelu", batch_first=True, norm_first=True
            )
            self.blocks = nn.TransformerEncoder(block, 2, nn.LayerNorm(WIDTH), False)
            self.pool_norm = nn.LayerNorm(WIDTH)
            self.score = nn.Sequential(nn.Linear(WIDTH, 32), nn.GELU(), nn.Linear(32, 1))
            self.head = nn.Sequential(nn.LayerNorm(WIDTH), nn.Linear(WIDTH, CLASSES))
            self.too_far = (torch.arange(WINDOW)[:, None] - torch.arange(WINDOW)).abs() > 16

        def forward(self, x: torch.Tensor) -> torch.Tensor:
            x = self.stem(x.transpose(1, 2))
            x = self.pool_norm(self.blocks((x + self.mix(x)).transpose(1, 2), self.too_far))
            return self.head((self.score(x).softmax(1) * x).sum(1))

    return Storm()


def torch_windows_per_s(threads: int) -> float:
    import torch

    torch.set_num_threads(threads)
    model = torch_storm()
    assert sum(weights.numel() for weights in model.parameters()) == 19_753
    optimiser = torch.optim.AdamW(model.parameters(), 3e-3)
    x, y = torch.randn(BATCH, WINDOW, CHANNELS), torch.randint(CLASSES, (BATCH,))

    def seconds_for(steps: int) -> float:
        began = time.perf_counter()
        for _ in range(steps):
            optimiser.zero_grad()
            torch.nn.functional.cross_entropy(model(x), y).backward()
            torch.nn.utils.clip_grad_norm_(model.parameters(), 1.0)
            optimiser.step()
        return time.perf_counter() - began

    seconds_for(20)
    return TORCH_STEPS * BATCH / seconds_for(TORCH_STEPS)


def our_windows_per_s() -> float:
    from jaxhar import configs, runs

    changes = {"seeds": SEEDS, "train.epochs": 5, "train.batch_size": BATCH, "train.qat_epochs": 0}
    with tempfile.TemporaryDirectory() as folder:
        run = runs.train(configs.load("storm", changes | {"evaluate.test": False}), folder)
        return run.metrics["train_windows_per_s"]


def main() -> None:
    cores = os.cpu_count() or 1
    with ProcessPoolExecutor(SEEDS, multiprocessing.get_context("spawn")) as pool:
        side_by_side = sum(pool.map(torch_windows_per_s, [max(1, cores // SEEDS)] * SEEDS))
        in_turn = pool.submit(torch_windows_per_s, cores).result()
    ours = our_windows_per_s()
    print(f"Windows a second, {SEEDS} seeds on {cores} cores")
    print(f"  {'jaxhar':<29}{ours:7,.0f}")
    for way, theirs in (("one seed at a time", in_turn), ("a process per seed", side_by_side)):
        print(f"  PyTorch, {way:<20}{theirs:7,.0f}   jaxhar is {ours / theirs:.2f}x")


if __name__ == "__main__":
    main()
