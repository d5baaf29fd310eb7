"""The name of every feature that a gate can ask for. A board keeps them only while it starts."""

# Ratios are Q10. R itself is not among them, so that a gate cannot learn to refuse a low SpO2.
_WINDOW_NAMES = (
    "likeness",  # mean correlation of the upstrokes with their mean
    "likeness_median",
    "height_spread",  # mean deviation / median of the upstrokes' heights
    "height_least",  # / median
    "ratio_spread",  # mean deviation of R from pulse to pulse; relative where R is above 1
    "rise_width",  # the mean upstroke's rise / its steepest slope, in 1/16 slope
    "fall",  # the mean pulse's steepest fall against its steepest rise
    "foot",  # its steepest fall before the rise, likewise
    "rebound",  # its steepest second rise
    "interval",  # the median, in 1/16 sample
    "interval_spread",  # mean deviation / median
    "interval_least",  # / median
    "between_most",  # the steepest rise that was not taken as a pulse, against the mean pulse
    "between_mean",
    "skew",  # of the derivative: blood arrives fast and leaves slowly; movement has no direction
    "lean",  # skew of the second derivative
    "roughness",  # the squared mean frequency
    "rising_share",  # of the time
    "flatness",  # mean size / RMS of the derivative
    "wave_flatness",  # the same of the wave
    "arrow",  # skew, less what our filters give a wave that looks the same run backwards
    "repetition",  # of the derivative, one usual interval later
    "repetition_half",
    "repetition_double",
    "leftover",  # what red holds besides R times IR, against IR
    "leftover_pull",  # how much nearer to 1, the R of movement, the whole signal's R is than ours
    "leftover_skew",  # high where the true pulse is in it, and we follow something else
    "leftover_roughness",  # high where it is only sensor noise
    "two_colours",
    # These two are against R, or 0.7 if that is more, and a rising R leaves them alone.
    "discord",  # the leftover, where each 1.4 s may have an R of its own
    "ratio_scatter",  # how far a pulse's R lies from its neighbours' mean
    "smooth_repetition",  # of the smoothed derivative, which noise spares
    "jitter",  # from one interval to the next, in Q12; what swings changes its rate only slowly
    # The unfiltered light, against the height of its mean cycle
    "edge",  # the steepest step of 20 ms; a lamp switches faster than blood can move
    "hiss",  # the mean bend from step to step, in Q12
    "corner",  # the sharpest bend against that mean, in Q6
    "baseline",  # the mean bend of the level from cycle to cycle, in Q12; tissue breathes
    "bowed",  # how far the mean cycle's long flank is from straight, in Q12; a dimmer's is not
    "slant",  # its second harmonic against its first: the part that steepens the rise,
    "pointed",  # and the part that sharpens the top, which is negative in a dome
    "depth",  # the wave's size as a log2, or 0 in one colour; no pulse is both strong and round
)
_HISTORY_NAMES = (
    "lasted",  # seconds for which the rate has held, up to 30; a jump halves it
    "broken",  # how often it jumped of late
    "growth",  # of the wave over that time, as a log2
    "rate_change",  # against the last seconds, in Q12
    "lasting_growth",  # a `lasting_` feature is a mean over the time for which the rate has held
    "lasting_rate_change",
    "lasting_likeness",
    "lasting_height_spread",
    "lasting_jitter",
    "lasting_smooth_repetition",
    "lasting_discord",
    "lasting_ratio_scatter",
    "lasting_baseline",
    "lasting_bowed",
    "lasting_slant",
    "lasting_pointed",
)
DEFAULT_NAMES = _WINDOW_NAMES + _HISTORY_NAMES
# Standard deviations: PWD and PPI in ms, SDR in Q10, the others in 2^-18 of the light.
PAPER_NAMES = (
    "sd_pwd_red",
    "sd_pwa_red",
    "sd_sdr_red",
    "sd_ppi_red",
    "sd_pulse_red",
    "sd_baseline_red",
    "sd_pwd_ir",
    "sd_pwa_ir",
    "sd_sdr_ir",
    "sd_ppi_ir",
    "sd_pulse_ir",
    "sd_baseline_ir",
)
# A gate that takes this input is asked twice: with 0 about R and the rate, with 1 about the rate.
RATE_ONLY = "rate_only"
NAMES = DEFAULT_NAMES + PAPER_NAMES + (RATE_ONLY,)
PAPER_AT = len(DEFAULT_NAMES)
PROFILE_NAMES = {"default": DEFAULT_NAMES, "paper": PAPER_NAMES}

# Places in NAMES. They follow from literals alone, so `flash` writes them in where they are used.
COUNT = len(NAMES)
SPREAD_AT = NAMES.index("ratio_spread")
RHYTHM_AT = NAMES.index("interval")
SHAPE_AT = NAMES.index("skew")
SCATTER_AT = NAMES.index("ratio_scatter")
CYCLE_AT = NAMES.index("edge")
HISS_AT = NAMES.index("hiss")
DEPTH_AT = NAMES.index("depth")
LASTED_AT = NAMES.index("lasted")
LASTING_SCATTER_AT = NAMES.index("lasting_ratio_scatter")
# Of each feature of a window that has a lasting mean, in the order of those means
AVERAGED_AT = bytes([NAMES.index(name[8:]) for name in _HISTORY_NAMES[6:]])
