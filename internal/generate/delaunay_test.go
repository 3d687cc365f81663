package generate

import (
	"errors"
	"math/big"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/nxpipe/nxpipe/internal/mem"
	"github.com/nxpipe/nxpipe/internal/table"
)

// checkDelaunay checks that the triangles use every point, fit together, and
// have empty circumcircles, and that nothing lies beyond the hull.
func checkDelaunay(t rapid.TB, m *mesh) {
	if len(m.origin) != 3*(2*len(m.points)-2) {
		t.Fatalf("%d half-edges for %d points", len(m.origin), len(m.points))
	}
	seen := map[[2]uint32]bool{}
	for e := range uint32(len(m.origin)) {
		ends := [2]uint32{m.origin[e], m.origin[next(e)]}
		if m.twin[m.twin[e]] != e || m.origin[m.twin[e]] != ends[1] || seen[ends] {
			t.Fatalf("half-edge %v is repeated, or does not match its twin", ends)
		}
		seen[ends] = true
	}
	for first := uint32(0); first < uint32(len(m.origin)); first += 3 {
		violates := func(p point) bool { return inCircle(m.corner(first), m.corner(first+1), m.corner(first+2), p) }
		if e, outside := m.hullEdge(first); outside {
			violates = func(p point) bool { return side(m.corner(e), m.corner(next(e)), p) > 0 }
		} else if side(m.corner(first), m.corner(first+1), m.corner(first+2)) <= 0 {
			t.Fatalf("triangle %v is flat or folded over", m.origin[first:first+3])
		}
		if v := slices.IndexFunc(m.points, violates); v >= 0 {
			t.Fatalf("point %d is in the circle of %v", v, m.origin[first:first+3])
		}
	}
}

func TestCirclesAreEmpty(t *testing.T) {
	for scale := 1; scale <= 10; scale++ {
		env := newEnv(1)
		arena := env.Budget.Arena()
		m, err := newDelaunay(t.Context(), env, arena, Spec{Scale: scale, Seed: uint64(scale)})
		if err != nil {
			t.Fatal(err)
		}
		checkDelaunay(t, m)
		arena.Close()
	}
}

// On a small lattice, many points share a line or a circle.
func TestDegeneratePoints(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		positions := rapid.SliceOfNDistinct(rapid.Uint64Range(0, 63), 9, 50, rapid.ID).Draw(t, "positions")
		m := &mesh{origin: make([]uint32, 6*len(positions)), twin: make([]uint32, 6*len(positions))}
		for _, position := range positions {
			m.points = append(m.points, onZCurve(position))
		}
		if err := m.triangulate(func(int64) error { return nil }); err != nil {
			t.Fatal(err)
		}
		checkDelaunay(t, m)
	})
}

func TestInCircleIsExact(t *testing.T) {
	coordinate := rapid.Int32Range(0, 1<<coordinateBits-1)
	anywhere := rapid.Custom(func(t *rapid.T) point { return point{coordinate.Draw(t, "x"), coordinate.Draw(t, "y")} })
	rapid.Check(t, func(t *rapid.T) {
		p := rapid.SliceOfN(anywhere, 4, 4).Draw(t, "points")
		determinant := new(big.Int)
		for i := range 3 {
			u, v, w := p[3].to(p[i]), p[3].to(p[(i+1)%3]), p[3].to(p[(i+2)%3])
			determinant.Add(determinant, new(big.Int).Mul(big.NewInt(u.dot(u)), big.NewInt(v.cross(w))))
		}
		if got := inCircle(p[0], p[1], p[2], p[3]); got != (determinant.Sign() > 0) {
			t.Fatalf("got %t for a determinant of %v", got, determinant)
		}
	})
}

func TestDelaunayHasBothDirections(t *testing.T) {
	const scale = 13
	arcs := map[arc]bool{}
	for _, a := range collect(t, Spec{Kind: "delaunay", Scale: scale}, 2) {
		arcs[a] = true
	}
	for a := range arcs {
		if !arcs[arc{a[1], a[0]}] {
			t.Fatalf("%v has no reverse", a)
		}
	}
	if perVertex := float64(len(arcs)) / (1 << scale); perVertex < 5.98 || perVertex >= 6 {
		t.Errorf("%.3f edges a vertex, want just under 6", perVertex)
	}
}

func TestDelaunayNamesTheBudgetItNeeds(t *testing.T) {
	err := consume(t.Context(), newEnv(1), Spec{Kind: "delaunay", Scale: 24}, func(*table.Batch) error { return nil })
	if small, ok := errors.AsType[*mem.TooSmallError](err); !ok || small.Needs < 56<<24 {
		t.Errorf("got %v", err)
	}
}
