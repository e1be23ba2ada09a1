import numpy as np


def load(snr):
    return np.clip(np.log2(1 + snr).astype(int), 1, 6), np.ones(len(snr))
