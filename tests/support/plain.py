"""Slow, direct versions of the compiled kernels, written from the formulas."""

import math
from itertools import product

import numpy as np

STEPS = [(0, 1), (0, -1), (1, 0), (-1, 0), (1, 1), (1, -1), (-1, 1), (-1, -1)]
SCAN = [(du, dv) for dv in (1, 0, -1) for du in (-1, 0, 1)]


def q(values, peak=255):
    return np.clip(np.floor(np.asarray(values) + 0.5 + 1e-9), 0, peak).astype(int)


def kernel_weight(upsampler, distance, offset):
    if upsampler == "bilinear":
        return max(0, 1 - distance)
    if upsampler == "lanczos":
        return np.sinc(distance) * np.sinc(distance / 3) * (distance < 3)
    a = -0.75 if offset == 0.5 else -0.5
    if distance <= 1:
        return (a + 2) * distance**3 - (a + 3) * distance**2 + 1
    return a * (distance - 1) * (distance - 2) ** 2 if distance < 2 else 0


def axis_matrix(upsampler, size, offset, halved=True):
    if not halved:
        return np.eye(size)
    count = (size + 1) // 2
    matrix = np.zeros((size, count))
    for pixel, sample in product(range(size), range(-3, count + 3)):
        distance = abs(pixel - 2 * sample - offset) / 2
        copied = upsampler == "copy"
        weight = sample == pixel // 2 if copied else kernel_weight(upsampler, distance, offset)
        matrix[pixel, min(max(sample, 0), count - 1)] += weight
    return matrix / matrix.sum(axis=1, keepdims=True)


def matrices(upsampler, shape, offset, format):
    down = axis_matrix(upsampler, shape[0], offset[0], format == "420")
    return down, axis_matrix(upsampler, shape[1], offset[1])


def upsampled(frame, upsampler):
    planes = []
    for plane, offset in zip((frame.u, frame.v), frame.siting, strict=True):
        down, along = matrices(upsampler, frame.y.shape, offset, frame.format)
        planes.append(down @ plane @ along.T)
    return planes


def reconstruct(frame, upsampler):
    return q(frame.colour.to_rgb(np.dstack([frame.y, *upsampled(frame, upsampler)])))


def pixel_errors(frame, upsampler, target, kind, luma):
    """Each pixel's squared error in its sampled colours, if `luma` were the luma plane."""
    planes = np.broadcast_arrays(luma, *upsampled(frame, upsampler))
    shown = q(frame.colour.to_rgb(np.stack(planes, axis=-1)))
    mask = np.moveaxis(kind.planar_mask(*frame.y.shape), 0, 2)
    return ((shown - target) ** 2 * mask).sum(axis=-1)


class Blocks:
    """An image cut into blocks, with the paper's two distortions."""

    def __init__(self, rgb, kind, colour, format):
        self.tall, self.kind, self.colour = 2 if format == "420" else 1, kind, colour
        height, width = rgb.shape[:2]
        self.rgb = np.pad(rgb, [(0, height % self.tall), (0, width % 2), (0, 0)], "edge").astype(
            int
        )
        self.yuv = colour.to_yuv(self.rgb)
        self.rows, self.columns = self.rgb.shape[0] // self.tall, self.rgb.shape[1] // 2
        self.places = list(product(range(self.rows), range(self.columns)))

    def means(self):
        return self.yuv[..., 1:].reshape(self.rows, self.tall, self.columns, 2, 2).mean(axis=(1, 3))

    def average(self):
        return q(self.means(), self.colour.peak)

    def pixels(self, chroma, i, j, copy=False):
        """Each pixel's place, its weight on the block's own sample, and its neighbours' sum."""
        near = 3 / 4 if self.tall == 2 else 1
        for r, c in product(range(self.tall), range(2)):
            row, column = i + 2 * r - 1, j + 2 * c - 1
            if len(chroma) == self.rows:  # it has no ring
                row, column = min(max(row, 0), self.rows - 1), min(max(column, 0), self.columns - 1)
            others = near / 4 * chroma[i, column]
            others = others + (1 - near) * (3 * chroma[row, j] + chroma[row, column]) / 4
            yield self.tall * i + r, 2 * j + c, *((1, 0) if copy else (near * 3 / 4, others))

    def residuals(self, chroma, i, j, pair, copy=False):
        found = []
        for y, x, own, others in self.pixels(chroma, i, j, copy):
            error = own * np.asarray(pair) + others - self.yuv[y, x, 1:]
            found += list((self.colour.inverse()[:, 1:3] @ error)[self.kind.mask[y % 2, x % 2]])
        return np.array(found)

    def quadratic(self, chroma, i, j, pair):
        return (self.residuals(chroma, i, j, pair) ** 2).sum()

    def closed_form(self, chroma, i, j, copy=False):
        at = [self.residuals(chroma, i, j, pair, copy) for pair in ((0, 0), (1, 0), (0, 1))]
        return np.linalg.lstsq(np.column_stack([at[1] - at[0], at[2] - at[0]]), -at[0])[0]

    def true_error(self, chroma, i, j, pair):
        total = 0
        for y, x, own, others in self.pixels(chroma, i, j):
            luma = q(self.yuv[y, x, 0], self.colour.peak)
            shown = q(self.colour.to_rgb(np.array([luma, *(own * np.asarray(pair) + others)])))
            total += ((shown - self.rgb[y, x])[self.kind.mask[y % 2, x % 2]] ** 2).sum()
        return total

    def descend(self, distortion, chroma, i, j, start, stride=1, steps=STEPS):
        best, lowest = tuple(start), distortion(chroma, i, j, start)
        while True:
            centre = best
            for du, dv in steps:
                pair = centre[0] + stride * du, centre[1] + stride * dv
                if min(pair) >= 0 and max(pair) <= self.colour.peak:
                    value = distortion(chroma, i, j, pair)
                    if value < lowest - 1e-9:
                        best, lowest = pair, value
            if best == centre:
                return best

    def copying_fits(self):
        means = self.means()
        fits = [self.closed_form(means, *at, copy=True) for at in self.places]
        return np.reshape(fits, means.shape)

    def igd(self, closed_form=True):
        """The ring lies after the last row and column, where the index -1 finds it too."""
        peak = self.colour.peak
        start = self.copying_fits().clip(0, peak) if self.kind.name == "bayer" else self.means()
        chroma = np.roll(np.pad(start, [(1, 1), (1, 1), (0, 0)], "edge"), (-1, -1), (0, 1))
        for i, j in self.places * closed_form:
            chroma[i, j] = self.closed_form(chroma, i, j).clip(0, peak)
        for i, j in self.places:
            chroma[i, j] = pair = np.floor(chroma[i, j] + 1e-9)
            if peak == 255 and self.true_error(chroma, i, j, pair):
                around = [p for p in pair + SCAN if p.min() >= 0 and p.max() <= peak]
                pair = min(around, key=lambda p, at=(i, j): self.true_error(chroma, *at, p))
            for stride in (1 << self.colour.depth - 8, 1):
                pair = self.descend(self.true_error, chroma, i, j, pair, stride, SCAN)
            chroma[i, j] = pair
        return chroma[:-2, :-2]

    def igd_literal(self):
        chroma = self.average()
        for i, j in self.places:
            start = q(self.closed_form(chroma, i, j), self.colour.peak)
            chroma[i, j] = self.descend(self.quadratic, chroma, i, j, start)
        return chroma


def joint_pass(frame, upsampler, target, kind):
    """One raster pass of the joint descent on a frame of one band, at 8 bits, in place."""
    reached = [
        each != 0 for each in matrices(upsampler, frame.y.shape, frame.siting.u, frame.format)
    ]
    firsts = [each.argmax(axis=0) for each in reached]
    sides = [-(-(len(a) - a[::-1].argmax(0) - a.argmax(0)).max() // 4) * 4 for a in reached]
    mask = np.moveaxis(kind.planar_mask(*frame.y.shape), 0, 2)

    def errors_with(luma):
        planes = np.broadcast_arrays(luma, *upsampled(frame, upsampler))
        shown = np.floor(frame.colour.to_rgb(np.stack(planes, axis=-1)) + 0.5 + 1e-9)
        shown = np.where(target < 128, shown.clip(min=0), shown.clip(max=255))  # the nearer end
        return ((shown - target) ** 2 * mask).sum(axis=-1)

    for i, j in np.ndindex(frame.u.shape):
        window = tuple(
            slice(f[at], f[at] + n) for f, at, n in zip(firsts, (i, j), sides, strict=True)
        )
        error = errors_with(frame.y)[window].sum()
        for stride in (8, 2, 1):
            if stride > 1 and error < 64 * stride**2:
                continue
            while True:
                u, v, best = int(frame.u[i, j]), int(frame.v[i, j]), None
                lumas = frame.y + max(stride // 2, 1) * np.array([0, -1, 1])[:, None, None]
                lumas = np.where((lumas < 0) | (lumas > 255), frame.y, lumas)
                for pair in (
                    (u + stride * (k % 3 - 1), v + stride * (k // 3 - 1)) for k in range(9)
                ):
                    if min(pair) >= 0 and max(pair) <= 255:
                        frame.u[i, j], frame.v[i, j] = pair
                        errors = errors_with(lumas)
                        if (total := errors.min(axis=0)[window].sum()) < error:
                            error, best = total, (pair, np.choose(errors.argmin(axis=0), lumas))
                frame.u[i, j], frame.v[i, j] = best[0] if best else (u, v)
                if not best:
                    break
                frame.y[window] = best[1][window]


def guided_filter(guide, target, mask, rows):
    def box(plane):
        sums = np.empty(plane.shape)
        for y, x in np.ndindex(plane.shape):
            sums[y, x] = plane[max(y - rows, 0) : y + rows + 1, max(x - 5, 0) : x + 6].sum()
        return sums

    mask = np.tile(mask, (guide.shape[0] // 2, guide.shape[1] // 2)).astype(float)
    count = np.maximum(box(mask), 1)
    mean_guide, mean_target = box(mask * guide) / count, box(mask * target) / count
    variance = np.maximum(box(mask * guide**2) / count - mean_guide**2, 0.65025)
    slope = (box(mask * guide * target) / count - mean_guide * mean_target) / variance
    area = box(np.ones(guide.shape))
    return (box(slope) * guide + box(mean_target - slope * mean_guide)) / area


def phase_congruency(luma):
    rows, columns = luma.shape
    v, u = (np.fft.fftfreq(n) * n / (n - n % 2) for n in luma.shape)
    radius, angle = np.hypot(u, v[:, None]), np.arctan2(-v[:, None], u)
    radius[0, 0] = 1
    above, amplitude = 0, 0
    for turn in range(4):
        apart = np.angle(np.exp(1j * (angle - turn * np.pi / 4)))
        lobe = np.exp(-(apart**2) / (2 * (np.pi / 4.8) ** 2)) / (1 + (radius / 0.45) ** 30)
        bands = [np.log(radius * length) ** 2 for length in (6, 12, 24, 48)]
        filters = lobe * np.exp(-np.array(bands) / (2 * math.log(0.55) ** 2))
        filters[:, 0, 0] = 0
        responses = np.fft.ifft2(np.fft.fft2(luma) * filters)
        aligned = responses * np.conj(responses.sum(0) / (abs(responses.sum(0)) + 1e-4))
        power = np.median(abs(responses[0]) ** 2) / math.log(2) / (filters[0] ** 2).sum()
        tau = math.sqrt(power * rows * columns * (np.fft.ifft2(filters.sum(0)).real ** 2).sum())
        threshold = tau * (math.sqrt(math.pi / 2) + 2 * math.sqrt(2 - math.pi / 2)) / 1.7
        above = above + np.maximum((aligned.real - abs(aligned.imag)).sum(0) - threshold, 0)
        amplitude = amplitude + abs(responses).sum(0)
    return above / amplitude
