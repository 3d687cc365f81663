// Package faults holds the tests of docs/safety.md: failed and crashed
// operations, killed processes, and damaged and forged files. Every test is
// seeded, and compares contents.
package faults
