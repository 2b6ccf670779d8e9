package workload

import (
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/ncfwd/ncfwd/internal/lab/topo"
)

// zipf draws Poisson arrivals at uniformly chosen consumers, for the object of
// rank k with a probability in proportion to k^-Alpha. The generator in
// math/rand cannot serve: it needs an exponent above 1.
type zipf struct {
	Options
	cumulative []float64 // the weight of each rank and those before it
	consumers  []int
	// offsets gives each consumer its region's favourite. A region's ranking is
	// the common one rotated to start there.
	offsets []int
}

func newZipf(o Options, m *topo.Map) *Workload {
	z := &zipf{Options: o, cumulative: make([]float64, o.Catalog), consumers: m.With(topo.Consumer)}
	consumersAt := make([]int, o.Regions)
	if o.Regional > 0 {
		for _, region := range m.Regions(o.Regions) {
			z.offsets = append(z.offsets, z.offset(region))
			consumersAt[region]++
		}
	}
	demand := make([]float64, o.Catalog)
	total := 0.0
	for rank := range o.Catalog {
		weight := math.Pow(float64(rank+1), -o.Alpha)
		total += weight
		z.cumulative[rank] = total
		demand[rank] += weight * (1 - o.Regional)
		for region, count := range consumersAt {
			demand[(rank+z.offset(region))%o.Catalog] += weight * o.Regional * float64(count) / float64(len(z.consumers))
		}
	}
	return &Workload{Objects: newObjects(o, m, o.Catalog), Warmup: o.Warmup, Measured: o.Requests, demand: demand, stream: z.requests}
}

func (z *zipf) offset(region int) int { return z.Catalog / (z.Regions + 1) * (region + 1) }

func (z *zipf) requests(yield func(Request, error) bool) {
	random := z.random(requestStream)
	var ranking *shiftingRanking
	if z.Shift > 0 {
		ranking = newShiftingRanking(z.Catalog, z.Shift, z.random(shiftStream))
	}
	for at := time.Duration(0); ; {
		consumer := random.IntN(len(z.consumers))
		object, _ := slices.BinarySearch(z.cumulative, random.Float64()*z.cumulative[z.Catalog-1])
		if z.Regional > 0 && random.Float64() < z.Regional {
			object = (object + z.offsets[consumer]) % z.Catalog
		}
		gap := time.Duration(random.ExpFloat64() / z.Rate * float64(time.Second))
		if ranking != nil {
			object = int(ranking.objects[object])
			ranking.age(gap)
		}
		if !yield(Request{At: at, Consumer: z.consumers[consumer], Object: object}, nil) {
			return
		}
		at += gap
	}
}

// A shiftingRanking swaps the ranks of random pairs of objects at a steady rate.
type shiftingRanking struct {
	objects        []int32 // by rank
	swapsPerSecond float64
	owed           float64 // swaps that are due
	random         *rand.Rand
}

func newShiftingRanking(catalog int, tenure time.Duration, random *rand.Rand) *shiftingRanking {
	// Each swap ends two tenures.
	r := &shiftingRanking{objects: make([]int32, catalog), swapsPerSecond: float64(catalog) / 2 / tenure.Seconds(), random: random}
	for i := range r.objects {
		r.objects[i] = int32(i)
	}
	return r
}

func (r *shiftingRanking) age(d time.Duration) {
	// Four swaps for each object leave almost none in place; more only cost time.
	r.owed = min(r.owed+d.Seconds()*r.swapsPerSecond, 4*float64(len(r.objects)))
	for ; r.owed >= 1; r.owed-- {
		i, j := r.random.IntN(len(r.objects)), r.random.IntN(len(r.objects))
		r.objects[i], r.objects[j] = r.objects[j], r.objects[i]
	}
}
