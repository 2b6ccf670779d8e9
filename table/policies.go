package table

import "math/rand/v2"

// A NamedPolicy is a replacement policy that an operator can choose.
type NamedPolicy struct {
	Name string
	// New returns an empty policy. It may keep the source of randomness.
	New func(random *rand.Rand) Policy
}

func policies() []NamedPolicy {
	return []NamedPolicy{
		{"lru", func(*rand.Rand) Policy { return NewLRU() }},
		{"fifo", func(*rand.Rand) Policy { return new(fifo) }},
		{"random", func(random *rand.Rand) Policy { return &lottery{random: random} }},
		{"lfu", func(*rand.Rand) Policy { return new(lfu) }},
		{"perfect_lfu", func(random *rand.Rand) Policy { return newPerfectLFU(Seed(random.Uint64())) }},
		{"priority_fifo", func(*rand.Rand) Policy { return new(priorityFIFO) }},
		{"s3fifo", func(random *rand.Rand) Policy { return &s3FIFO{evicted: newGhosts(Seed(random.Uint64()))} }},
		{"sieve", func(*rand.Rand) Policy { return new(sieve) }},
		{"arc", func(random *rand.Rand) Policy {
			seed := Seed(random.Uint64())
			return &arc{evicted: [2]ghosts{newGhosts(seed), newGhosts(seed)}}
		}},
		{"wtinylfu", func(random *rand.Rand) Policy { return &wTinyLFU{requests: frequencySketch{seed: random.Uint64()}} }},
	}
}

// PolicyNames lists the names of the replacement policies. The first is the default.
func PolicyNames() (names []string) {
	for _, p := range policies() {
		names = append(names, p.Name)
	}
	return names
}

// PolicyNamed returns the policy with one of PolicyNames.
func PolicyNamed(name string) (NamedPolicy, bool) {
	for _, p := range policies() {
		if p.Name == name {
			return p, true
		}
	}
	return NamedPolicy{}, false
}
