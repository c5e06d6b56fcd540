//! The power and the peak of a spectrum in each frequency band.

/// Less power than this, in ms², is the rounding of a constant series. It has no peak and no ratio.
const FLAT: f64 = 1e-9;

/// One band of one spectrum.
#[derive(Clone, Copy, Debug)]
pub struct BandPower {
    /// In ms².
    pub power: f64,
    /// Where the density is highest, in Hz.
    pub peak: f64,
}

impl BandPower {
    pub const UNKNOWN: Self = Self { power: f64::NAN, peak: f64::NAN };
}

/// The ratio of two powers, or NaN if the second is only rounding.
pub fn power_ratio(power: f64, other: f64) -> f64 {
    if other > FLAT { power / other } else { f64::NAN }
}

/// The bins of a spectrum that lie in one band.
pub struct Band {
    first: usize,
    /// How many Hz of each bin, from `first` on, lie in the band.
    overlaps: Vec<f64>,
    /// A bin with a smaller overlap lies mostly outside the band, and cannot be its peak.
    least_overlap: f64,
    bin_width: f64,
}

impl Band {
    /// Between two frequencies, of `bins` bins of which the first is centred on 0 Hz.
    pub fn new((low, high): (f64, f64), bin_width: f64, bins: usize) -> Self {
        let edge = |bin: usize| ((bin as f64 - 0.5) * bin_width).clamp(low, high);
        let overlap = |bin: usize| edge(bin + 1) - edge(bin);
        let first = (0..bins).position(|bin| overlap(bin) > 0.0).unwrap_or(bins);
        let overlaps = Vec::from_iter((first..bins).map(overlap).take_while(|hz| *hz > 0.0));
        let least_overlap = overlaps.iter().copied().fold(0.0, f64::max) / 2.0;
        Self { first, overlaps, least_overlap, bin_width }
    }

    /// Of a density in ms² per Hz.
    pub fn measure(&self, density: &[f64]) -> BandPower {
        let (mut power, mut highest, mut peak) = (0.0, 0.0, 0);
        for (bin, (&overlap, &value)) in
            self.overlaps.iter().zip(&density[self.first..]).enumerate()
        {
            power += overlap * value;
            if value > highest && overlap >= self.least_overlap {
                (highest, peak) = (value, bin);
            }
        }
        let peak =
            if power > FLAT { (self.first + peak) as f64 * self.bin_width } else { f64::NAN };
        BandPower { power, peak }
    }
}
