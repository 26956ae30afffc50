//! An analysis as JSON.

use serde_json::{Value as Json, json};

use super::Analysis;
use super::curves::Performance;
use super::points::Placed;

impl Analysis {
    /// Everything that was found, as one JSON object.
    pub fn json(&self) -> String {
        let components = self.components.as_ref().map(|found| {
            let kept = self.trajectories.first().and_then(|(_, rows)| rows.first()).map_or(0, Vec::len);
            json!({
                "variances": found.variances,
                "participation_ratio": found.participation_ratio(),
                "mean": found.mean.as_slice(),
                "axes": found.axes.column_iter().take(kept).map(|axis| json!(axis.as_slice())).collect::<Json>(),
                "trajectories": self.trajectories.iter().map(|(_, rows)| json!(rows)).collect::<Json>(),
            })
        });
        let point = |(point, place, output): &Placed| {
            json!({
                "state": point.state.as_slice(),
                "speed": point.speed,
                "fixed": point.is_fixed(),
                "stable": point.is_stable(),
                "eigenvalues": point.eigenvalues.iter().map(|value| json!([value.re, value.im])).collect::<Json>(),
                "components": place,
                "output": output,
            })
        };
        let level = |(level, scores): &(f64, Vec<Performance>)| {
            let (errors, accuracies): (Vec<_>, Vec<_>) = scores.iter().copied().unzip();
            json!({"level": level, "errors": errors, "accuracies": accuracies})
        };
        let [lesions, noise] = [&self.lesions, &self.noise]
            .map(|curve| curve.as_ref().map(|curve| curve.0.iter().map(level).collect::<Json>()));
        json!({
            "components": components,
            "fixed_points": self.points.as_ref().map(|points| points.iter().map(point).collect::<Json>()),
            "lesions": lesions,
            "noise": noise,
            "currents": self.currents.iter().map(|(from, to, mean)| json!({"from": from, "to": to, "mean": mean})).collect::<Json>(),
            "wiring": self.anatomy.as_ref().map(|anatomy| &anatomy.units),
            "warnings": self.warnings,
            "left_out": self.run.left_out,
        })
        .to_string()
    }
}
