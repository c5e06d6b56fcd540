//! The Kalman filter that removes mains hum and baseline wander.
