//! The beats that a list of intervals lacks, by the clock that stands beside it.

/// A clock that is late has caught up after this many packets, unless beats were lost.
const CATCHING_UP: usize = 64;
/// The share by which the clocks of two devices may drift apart.
const DRIFT: f64 = 1e-3;

/// The seconds lost after each packet, and the most by which the intervals outrun the clock.
///
/// A packet is its stamp and its delay, which is the stamp less the sum of the intervals so far.
/// The least delay is the true distance between the two clocks, and a loss raises it for good.
/// Delays vary by `slack` although nothing is lost, and no loss is shorter than `least`.
pub fn losses(packets: &[[f64; 2]], slack: f64, least: f64) -> (Vec<f64>, f64) {
    let mut lost = vec![0.0; packets.len()];
    let mut floor = packets.first().map_or(0.0, |packet| packet[1]);
    let (mut level, mut surplus, mut since) = (floor, 0f64, 0);
    for (at, &[stamp, delay]) in packets.iter().enumerate().skip(1) {
        let later = packets[at..].iter().take(CATCHING_UP).fold(delay, |low, p| low.min(p[1]));
        if later - floor <= least {
            since = at;
        } else if delay - floor > slack + least {
            let rise = |at: &usize| packets[at + 1][1] - packets[*at][1];
            let steepest = (since..at).max_by(|a, b| rise(a).total_cmp(&rise(b)));
            lost[steepest.unwrap_or(since)] = later - floor;
            (floor, level, since) = (later, level + later - floor, at);
        }
        let drift = DRIFT * (stamp - packets[at - 1][0]).abs();
        (floor, level) = (delay.min(floor + drift), level - drift);
        surplus = surplus.max(level - delay - slack - least);
    }
    (lost, surplus)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_late_packet_is_no_loss_and_a_lasting_delay_is_one() {
        let packets = [[0.0, 0.0], [3.0, 2.0], [3.0, 0.0], [7.0, 3.0], [8.0, 3.0]];
        assert_eq!(losses(&packets, 0.1, 0.5), (vec![0.0, 0.0, 3.0, 0.0, 0.0], 0.0));
    }
}
