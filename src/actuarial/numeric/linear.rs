//! Systems of linear equations.

/// Gauss–Jordan elimination of rows that end in their right sides. It does not pivot, so the diagonal must dominate
/// or the matrix be positive definite.
pub fn eliminate(mut rows: Vec<Vec<f64>>) -> Vec<f64> {
    for k in 0..rows.len() {
        let pivot = rows[k].clone();
        for (_, row) in rows.iter_mut().enumerate().filter(|row| row.0 != k) {
            let factor = row[k] / pivot[k];
            row.iter_mut().zip(&pivot).for_each(|(cell, above)| *cell -= factor * above);
        }
    }
    rows.iter().enumerate().map(|(k, row)| row[row.len() - 1] / row[k]).collect()
}
