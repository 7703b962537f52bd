// What each metric is called, what it means and how it is written.

import { count, decimal, percent, share, significant } from "../core/format.js";

const PERCENT = { format: percent, ticks: ".1~%" };

function metric(name, title, explanation, options = {}) {
  return { name, title, explanation, format: decimal, fromZero: true, ...options };
}

export const GROUPS = [
  {
    key: "error",
    title: "Score error",
    explanation: "How far the scores are from where they should be.",
    metrics: [
      metric("weight_error", "Weight error", "Relative distance from the true strengths.", { needsTruth: true }),
      metric("rank_error", "Rank error", "Pairs in the wrong order, weighted by their gap.", { needsTruth: true }),
      metric("top_k_recall", "Top recall", "Share of the true leaders that are ranked on top.", {
        ...PERCENT,
        format: share,
        needsTruth: true,
      }),
      metric("standard_error", "Standard error", "The typical uncertainty of a score."),
      metric("residual_norm", "Residual", "How much the solver has left to correct."),
    ],
  },
  {
    key: "forecast",
    title: "Forecast error",
    explanation: "Each event is forecast before it is learned.",
    metrics: [
      metric("log_loss", "Log-loss", "Forecast error; a coin toss has 0.693.", { fromZero: false }),
      metric("brier_score", "Brier score", "Squared error; a coin toss has 0.25.", { fromZero: false }),
      metric("accuracy", "Accuracy", "How often the favourite won.", { ...PERCENT, fromZero: false }),
      metric("calibration_error", "Calibration error", "Gap between stated chances and results."),
    ],
  },
  {
    key: "drift",
    title: "Drift",
    explanation: "How fast the ranking is changing.",
    metrics: [
      metric("drifting_items", "Drifting items", "Items now flagged as rising or falling.", { format: count, whole: true }),
      metric("drift_rate", "Drift rate", "Typical change in a score over 100 games.", { format: significant }),
      metric("rank_churn", "Rank churn", "Share of pairs that lately swapped order.", PERCENT),
      metric("memory_rounds", "Memory", "About how many games an item remembers.", { format: count, ticks: "~s" }),
    ],
  },
];
