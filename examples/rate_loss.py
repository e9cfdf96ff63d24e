"""Draws rate loss against length for ESS and CCDM. Usage: python rate_loss.py [picture.png]"""

import sys

from matplotlib.figure import Figure

from rulecode import shaping

TARGET = [0.5, 0.3, 0.15, 0.05]
LENGTHS = [20, 40, 60, 100, 140, 200, 300, 400, 600]

ccdm = [shaping.ccdm(distribution=TARGET, length=length) for length in LENGTHS]
ess = [shaping.ess(code.length, ask=8, bits=code.bits) for code in ccdm]

figure = Figure(figsize=(8, 4.2), dpi=120, layout="constrained")
axes = figure.add_subplot(xlabel="length (amplitudes)", ylabel="rate loss (bits an amplitude)")
for name, codes in (("CCDM", ccdm), ("ESS, with as many bits", ess)):
    axes.loglog(LENGTHS, [shaping.rate_loss(code) for code in codes], "o-", label=name)
    print(f"{name}: at length 100, the gain is {shaping.shaping_gain(codes[3]):.2f} dB")
axes.set_title(f"8-ASK, composition {TARGET}", fontsize=10)
axes.set_xticks([20, 50, 100, 200, 500], ["20", "50", "100", "200", "500"])
axes.set_yticks([0.005, 0.01, 0.02, 0.05, 0.1, 0.2], ["0.005", "0.01", "0.02", "0.05", "0.1", "0.2"])
axes.minorticks_off()
axes.grid(alpha=0.25)
axes.legend()
figure.savefig(sys.argv[1] if len(sys.argv) > 1 else "rate-loss.png")
