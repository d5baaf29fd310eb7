import pickle

import numpy as np
import pytest
from scipy.signal import stft

from browox.errors import BrowoxError
from browox.methods import Settings
from browox.methods.catalog import create
from browox.methods.chen2021 import image
from browox.methods.heart_rate import fft_bpm
from browox.methods.liu2020.image import draw
from browox.methods.method import Table
from browox.methods.networks import oversampled
from tests.methods.waves import clip, disturbed, pulses
from tests.needs import library

torch = library("torch")


def test_the_stft_image_is_scipys_transform():
    wave = disturbed(10, 100, np.random.default_rng(0))
    size = np.abs(stft(wave, 100, "hann", 256, 248, 400, "constant", boundary=None)[2])[32::-1]
    assert image.spectrogram(wave[None], 33, 94)[0] == pytest.approx(size / size.max(), abs=1e-4)


def test_hog_gives_the_papers_1764_features():
    assert image.hog(pulses(10, 100)[None]).shape == (1, 1764)


def test_the_fft_heart_rate():
    rows = np.stack([pulses(10, 20, bpm) for bpm in (48, 75, 113)])
    assert fft_bpm(rows) == pytest.approx([48, 75, 113], abs=1)


def test_chens_network_has_the_authors_120071_parameters():
    method = create("chen2021", Settings(full_size=True))
    network = method.build()
    inputs = torch.from_numpy(method.inputs(pulses(10, 100)[None]))
    assert (method.label, inputs.shape) == ("cnn2d", (1, 3, 250, 334))
    assert sum(p.numel() for p in network.parameters()) == 120_071
    assert network(inputs).shape == (1, 1)


def test_the_plot_has_a_red_and_a_blue_line_on_one_axis():
    waves = np.stack([np.full(700, 0.25), np.linspace(0, 1, 700)])[None].astype(np.float32)
    picture = draw(waves, 300)[0]
    assert picture.shape == (300, 300, 3)
    assert list(picture[224, 200]) == [1, 0, 0]
    assert all(list(picture[299 - x, x]) == [0, 0, 1] for x in (10, 150, 290))
    assert (picture == 1).all(axis=-1).mean() > 0.97
    waves[:, 0] = np.nan
    assert list(draw(waves, 300)[0, 224, 200]) == [1, 1, 1]


def test_oversampling_evens_the_classes_and_drops_nothing():
    y = np.arange(10) < 3
    rows = oversampled(y, np.random.default_rng(0))
    assert (y[rows].sum(), len(rows), set(rows)) == (7, 14, set(range(10)))


def test_the_full_vgg19_has_table_1s_sizes_and_learns():
    method = create("liu2020-vgg", Settings(full_size=True))
    torch.manual_seed(0)
    network, pooled = method.build(), []
    for layer in network:
        if isinstance(layer, torch.nn.MaxPool2d):
            layer.register_forward_hook(lambda _, __, out: pooled.append(tuple(out.shape[1:3])))
    x = method.examples([clip(pulses(7, 50))])[0].x
    table = Table(x, np.array([True]), *[np.zeros(1)] * 4)
    losses = method.learn(network, table, [np.array([0])] * 3, method.start(network))
    assert method.label == "vgg19"
    assert pooled[:5] == [(64, 150), (128, 75), (256, 37), (512, 18), (512, 9)]
    dense = [layer.weight.shape for layer in network if isinstance(layer, torch.nn.Linear)]
    assert dense == [(1024, 41472), (1024, 1024), (2, 1024)]
    assert sum(isinstance(layer, torch.nn.BatchNorm2d) for layer in network) == 16
    assert losses[0] > losses[1] > losses[2]


def test_imagenet_weights_in_torchvisions_layout_reach_their_layers(tmp_path):
    places = (0, 3, 7, 10, 14, 17, 20, 23, 27, 30, 33, 36, 40, 43, 46, 49)  # in vgg19_bn
    widths = [3] + [64] * 2 + [128] * 2 + [256] * 4 + [512] * 8
    stored = {"classifier.6.bias": torch.zeros(1000)}
    for k, place in enumerate(places):
        value = torch.tensor(float(k))
        stored[f"features.{place}.weight"] = value.expand(widths[k + 1], widths[k], 3, 3)
        stored[f"features.{place}.bias"] = value.expand(widths[k + 1])
        for name in ("weight", "bias", "running_mean", "running_var"):
            stored[f"features.{place + 1}.{name}"] = value.expand(widths[k + 1])
    torch.save(stored, tmp_path / "vgg19_bn.pth")
    method = create("liu2020-vgg", Settings(imagenet=tmp_path / "vgg19_bn.pth", image_size=32))
    method.check()
    network = method.build()
    assert method.start(network) == 1e-5
    for kind, name in ((torch.nn.Conv2d, "weight"), (torch.nn.BatchNorm2d, "running_var")):
        found = [getattr(layer, name).mean().item() for layer in network if isinstance(layer, kind)]
        assert found == pytest.approx(range(16))


def test_a_weights_file_that_holds_code_is_refused_and_not_run(tmp_path):
    class Trap:
        def __reduce__(self):
            return open, (str(tmp_path / "ran"), "w")

    (tmp_path / "trap.pth").write_bytes(pickle.dumps(Trap(), protocol=2))
    with pytest.raises(BrowoxError, match="does not hold VGG-19 weights"):
        create("liu2020-vgg", Settings(imagenet=tmp_path / "trap.pth")).check()
    assert not (tmp_path / "ran").exists()


@pytest.mark.parametrize("two_colours", [False, True])
def test_the_vgg_judges_a_wave_alike_with_and_without_red(two_colours):
    method = create("liu2020-vgg", Settings(image_size=32, epochs=1))
    ir = np.stack([pulses(7, 100), disturbed(7, 100, np.random.default_rng(0))], dtype=np.float32)
    one, two = (np.stack([share * ir, ir], axis=1) for share in (np.nan, 0.5))
    model = method.fit(Table(two if two_colours else one, np.arange(2) == 1, *[np.zeros(2)] * 4))
    assert method.predict(model, one) == pytest.approx(method.predict(model, two), abs=1e-6)
