// Package columns decides which columns of a table hold the endpoints and the weight.
package columns

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/nxpipe/nxpipe/formats/edges/internal/feed"
)

// Column is what is known of a column before its rows are read.
type Column struct {
	Name       string // empty if it has none
	IDs        bool   // its values can be ids
	Numbers    bool   // its values can be weights
	Directions bool   // its values can be those of Gephi's Type column
}

// Absent is the position of a role that no column has.
const Absent = -1

// Roles are positions of columns. A list of vertices has only Src.
type Roles struct{ Src, Dst, Weight, Type int }

// Shape returns the shape of a table that declares nothing beyond its columns.
func (r Roles) Shape() feed.Shape {
	shape := feed.Shape{Weighted: r.Weight != Absent}
	if r.Type != Absent {
		shape.Direction = feed.ByRow
	}
	return shape
}

// Choose gives columns their roles, by the file's options first and by name and position second.
func Choose(f *feed.File, all []Column) (Roles, error) {
	if f.Vertices {
		return chooseVertex(all)
	}
	src, srcErr := lookUp(all, "--src", f.Src)
	dst, dstErr := lookUp(all, "--dst", f.Dst)
	weight, weightErr := lookUp(all, "--weight", f.Weight)
	for _, err := range []error{srcErr, dstErr, weightErr} {
		if err != nil {
			return Roles{}, err
		}
	}
	roles := Roles{src, dst, weight, slices.IndexFunc(all, func(c Column) bool {
		return c.Directions && strings.EqualFold(c.Name, "type")
	})}
	roles.complete(all)
	switch {
	case roles.Src == Absent || roles.Dst == Absent:
		return roles, fmt.Errorf("found no two columns that can hold ids among %s; name them with --src and --dst", list(all))
	case roles.Src == roles.Dst:
		return roles, errors.New("--src and --dst name the same column")
	case f.Dst == "" && all[roles.Dst].Numbers && squeezed(all[roles.Dst].Name) == "weight":
		// Parts that are partitioned by an endpoint hold it only in the name of their folder.
		return roles, fmt.Errorf("found only one column of ids among %s; --dst %d reads the weights as ids", list(all), roles.Dst+1)
	}
	return roles, nil
}

// complete fills in the endpoints that the user did not name.
func (r *Roles) complete(all []Column) {
	free := slices.Clone(all)
	if r.Weight != Absent {
		free[r.Weight] = Column{}
	}
	var candidates []int
	if src, dst, confidence := Recognise(free); confidence != None {
		if candidates = []int{src, dst}; r.Src != Absent {
			candidates = []int{dst, src}
		}
	}
	candidates = append(candidates, firstTwo(free)...)
	for _, role := range []*int{&r.Src, &r.Dst} {
		for _, candidate := range candidates {
			if *role == Absent && candidate != r.Src && candidate != r.Dst {
				*role = candidate
			}
		}
	}
}

// firstTwo returns the first two columns that can hold ids, passing over a row index and measurements.
func firstTwo(all []Column) []int {
	var usable []int
	for i, column := range all {
		if column.IDs {
			usable = append(usable, i)
		}
	}
	if others := slices.DeleteFunc(slices.Clone(usable), func(i int) bool { return isMeasure(all[i]) }); len(others) >= 2 {
		usable = others
	}
	if len(usable) > 2 && isIndex(all[usable[0]], all[usable[1]], all[usable[2]]) {
		usable = usable[1:]
	}
	return usable[:min(len(usable), 2)]
}

func isMeasure(c Column) bool {
	name, parts := squeezed(c.Name), words(c.Name)
	return c.Numbers && len(name) > 1 && (weightNames[name] || measureNames[parts[len(parts)-1]])
}

func isIndex(first, second, third Column) bool {
	name := squeezed(first.Name)
	if name == "id" { // In id, parent_id, name it is an endpoint.
		return EndsInID(second.Name) == EndsInID(third.Name) && second.Numbers == third.Numbers
	}
	return indexNames[name] || first.Name == "" && second.Name != ""
}

func chooseVertex(all []Column) (Roles, error) {
	for _, fits := range []func(Column) bool{
		func(c Column) bool { return squeezed(c.Name) == "id" },
		func(c Column) bool { return NamesVertex(c.Name) },
		func(c Column) bool { return c.Name != "" },
		func(Column) bool { return true },
	} {
		if i := slices.IndexFunc(all, func(c Column) bool { return c.IDs && fits(c) }); i >= 0 {
			return Roles{i, Absent, Absent, Absent}, nil
		}
	}
	return Roles{}, fmt.Errorf("found no column that can hold ids among %s", list(all))
}

// IsName reports whether the value of --src, --dst or --weight is a name and not a number.
func IsName(reference string) bool {
	_, err := strconv.Atoi(reference)
	return reference != "" && err != nil
}

// Find returns the position of the column with a name, or Absent.
func Find(all []Column, name string) int {
	for _, same := range []func(Column) bool{
		func(c Column) bool { return c.Name == name },
		func(c Column) bool { return strings.EqualFold(c.Name, name) },
		func(c Column) bool { return strings.EqualFold(untyped(c.Name), name) },
	} {
		if i := slices.IndexFunc(all, same); i >= 0 {
			return i
		}
	}
	return Absent
}

func lookUp(all []Column, flag, reference string) (int, error) {
	if reference == "" {
		return Absent, nil
	}
	if number, err := strconv.Atoi(reference); err == nil && number >= 1 && number <= len(all) {
		return number - 1, nil
	}
	if i := Find(all, reference); i != Absent {
		return i, nil
	}
	return Absent, fmt.Errorf("%s %s is none of %s", flag, feed.Quote(reference), list(all))
}

func list(all []Column) string {
	const most = 20
	if !slices.ContainsFunc(all, func(c Column) bool { return c.Name != "" }) {
		return "its " + feed.Count(int64(len(all)), "unnamed column")
	}
	var names []string
	for _, column := range all[:min(len(all), most)] {
		names = append(names, feed.Quote(column.Name))
	}
	if len(all) > most {
		names = append(names, "...")
	}
	return "the columns " + strings.Join(names, ", ")
}

// Label returns the way to refer to a column: by its name if it has one, else by its number.
func Label(all []Column, i int) string {
	if i < len(all) && all[i].Name != "" {
		return feed.Quote(all[i].Name)
	}
	return strconv.Itoa(i + 1)
}

// Tell describes the roles, and gives notice of what the user may have wanted otherwise.
func (r Roles) Tell(f *feed.File, all []Column) {
	if f.Vertices {
		return
	}
	f.Describe(fmt.Sprintf("columns %s -> %s", Label(all, r.Src), Label(all, r.Dst)))
	if r.Weight != Absent {
		f.Describe("weights from column " + Label(all, r.Weight))
	} else if i := r.likelyWeight(all); i != Absent {
		f.Notice("column %[1]s may hold weights, and was not stored; --weight %[1]s stores it", Label(all, i))
	}
	if f.Src == "" && f.Dst == "" && (targetWords[squeezed(all[r.Src].Name)] || sourceWords[squeezed(all[r.Dst].Name)]) {
		f.Notice("edges were read from column %[1]s to column %[2]s by position; --src %[2]s --dst %[1]s turns them round",
			Label(all, r.Src), Label(all, r.Dst))
	}
	if from, to := idSpace(all[r.Src].Name), idSpace(all[r.Dst].Name); from != to {
		f.Notice("the id spaces %s and %s were read as one, so an id that is in both is one vertex", feed.Quote(from), feed.Quote(to))
	}
}

func (r Roles) likelyWeight(all []Column) int {
	for i, column := range all {
		if column.Numbers && i != r.Src && i != r.Dst && weightNames[squeezed(column.Name)] {
			return i
		}
	}
	if next := max(r.Src, r.Dst) + 1; next < len(all) && all[next].Numbers && (next == 2 || next == len(all)-1) &&
		!slices.ContainsFunc(words(all[next].Name), func(word string) bool { return unweighty[word] }) {
		return next
	}
	return Absent
}
