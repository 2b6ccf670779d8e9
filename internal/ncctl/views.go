package ncctl

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/ncfwd/ncfwd/internal/bitrate"
	"github.com/ncfwd/ncfwd/mgmt"
	"github.com/ncfwd/ncfwd/ndn"
)

// The types here give NFD's datasets their JSON keys and nfdc's text.

type packetCounts struct {
	Interests uint64 `json:"interests"`
	Data      uint64 `json:"data"`
	Nacks     uint64 `json:"nacks"`
}

func splitCounts(c mgmt.PacketCounts) (in, out packetCounts) {
	return packetCounts{c.InInterests, c.InData, c.InNacks}, packetCounts{c.OutInterests, c.OutData, c.OutNacks}
}

type generalView struct {
	Version            string       `json:"version"`
	Started            time.Time    `json:"start_time"`
	Now                time.Time    `json:"current_time"`
	UptimeSeconds      int64        `json:"uptime_s"`
	NameTreeEntries    uint64       `json:"name_tree_entries"`
	FIBEntries         uint64       `json:"fib_entries"`
	PITEntries         uint64       `json:"pit_entries"`
	MeasurementEntries uint64       `json:"measurement_entries"`
	CSEntries          uint64       `json:"cs_entries"`
	In                 packetCounts `json:"in"`
	Out                packetCounts `json:"out"`
	Satisfied          uint64       `json:"satisfied_interests"`
	Unsatisfied        uint64       `json:"unsatisfied_interests"`
}

func viewGeneral(g mgmt.GeneralStatus) generalView {
	in, out := splitCounts(g.PacketCounts)
	return generalView{
		Version: g.Version, Started: g.Started.UTC(), Now: g.Now.UTC(), UptimeSeconds: int64(g.Now.Sub(g.Started).Seconds()),
		NameTreeEntries: g.NameTreeEntries, FIBEntries: g.FIBEntries, PITEntries: g.PITEntries,
		MeasurementEntries: g.MeasurementEntries, CSEntries: g.CSEntries,
		In: in, Out: out, Satisfied: g.Satisfied, Unsatisfied: g.Unsatisfied,
	}
}

func (g generalView) tableSizes() attributes {
	return attributes{
		attr("nNameTreeEntries", g.NameTreeEntries), attr("nFibEntries", g.FIBEntries), attr("nPitEntries", g.PITEntries),
		attr("nMeasurementsEntries", g.MeasurementEntries), attr("nCsEntries", g.CSEntries),
	}
}

func (g generalView) outcomes() attributes {
	return attributes{attr("nSatisfiedInterests", g.Satisfied), attr("nUnsatisfiedInterests", g.Unsatisfied)}
}

func (g generalView) text() string {
	const layout = "20060102T150405"
	uptime := fmt.Sprintf("%d seconds", g.UptimeSeconds)
	if g.UptimeSeconds == 1 {
		uptime = "1 second"
	}
	return section("General NFD status", slices.Concat(
		attributes{
			attr("version", g.Version), attr("startTime", timestamp(g.Started, layout)),
			attr("currentTime", timestamp(g.Now, layout)), attr("uptime", uptime),
		},
		g.tableSizes(),
		attributes{
			attr("nInInterests", g.In.Interests), attr("nOutInterests", g.Out.Interests),
			attr("nInData", g.In.Data), attr("nOutData", g.Out.Data),
			attr("nInNacks", g.In.Nacks), attr("nOutNacks", g.Out.Nacks),
		},
		g.outcomes(),
	).block(21))
}

// timestamp has six decimals, or none on a whole second.
func timestamp(t time.Time, layout string) string {
	return strings.TrimSuffix(t.Format(layout+".000000"), ".000000")
}

type channelView struct {
	Local string `json:"local"`
}

type channelViews []channelView

func (cs channelViews) text() string {
	return section("Channels", lines(cs, func(c channelView) string { return printable(c.Local) }))
}

type carried struct {
	packetCounts
	Bytes uint64 `json:"bytes"`
}

func (t carried) String() string {
	return fmt.Sprintf("{%di %dd %dn %dB}", t.Interests, t.Data, t.Nacks, t.Bytes)
}

type faceView struct {
	ID                  uint64             `json:"id"`
	Remote              string             `json:"remote"`
	Local               string             `json:"local"`
	Scope               string             `json:"scope"`
	Persistency         string             `json:"persistency"`
	LinkType            string             `json:"link_type"`
	Expires             *mgmt.Milliseconds `json:"expires_ms,omitempty"`
	MarkingInterval     *mgmt.Milliseconds `json:"congestion_marking_interval_ms,omitempty"`
	CongestionThreshold *uint64            `json:"congestion_threshold_bytes,omitempty"`
	MTU                 *uint64            `json:"mtu,omitempty"`
	LocalFields         bool               `json:"local_fields"`
	Reliability         bool               `json:"reliability"`
	CongestionMarking   bool               `json:"congestion_marking"`
	In                  carried            `json:"in"`
	Out                 carried            `json:"out"`
	Rate                *uint64            `json:"rate_bits_per_s,omitempty"`
	Loss                float64            `json:"loss"`
	LostIn              uint64             `json:"lost_in"`
	LostOut             uint64             `json:"lost_out"`
	Retransmitted       uint64             `json:"retransmitted"`
	Silence             *mgmt.Milliseconds `json:"silent_ms,omitempty"`
}

func viewFace(f mgmt.FaceStatus) faceView {
	in, out := splitCounts(f.PacketCounts)
	return faceView{
		ID: f.ID, Remote: f.URI, Local: f.LocalURI,
		Scope: f.Scope.String(), Persistency: f.Persistency.String(), LinkType: f.LinkType.String(),
		Expires: f.Expiration, MarkingInterval: markingInterval(f.Tuning), CongestionThreshold: f.CongestionThreshold, MTU: f.MTU,
		LocalFields: f.Flags.Has(mgmt.FaceLocalFields), Reliability: f.Flags.Has(mgmt.FaceReliability),
		CongestionMarking: f.Flags.Has(mgmt.FaceCongestionMarking),
		In:                carried{in, f.InBytes}, Out: carried{out, f.OutBytes},
		Rate: f.Rate, Loss: float64(mgmt.Or(f.Loss, 0)) / 1e6, Silence: f.Silence,
		LostIn: mgmt.Or(f.LostIn, 0), LostOut: mgmt.Or(f.LostOut, 0), Retransmitted: mgmt.Or(f.Retransmitted, 0),
	}
}

func rateAttribute(bits *uint64) attribute {
	if bits == nil {
		return attribute{}
	}
	return attr("rate", bitrate.Rate(*bits))
}

// link is absent for a healthy face, whose line is then the same as nfdc's.
func (f faceView) link() attribute {
	all := attributes{rateAttribute(f.Rate), measure("silent", wholeSeconds(f.Silence), "s")}
	if f.LostIn+f.LostOut+f.Retransmitted > 0 {
		all = append(all, attr("loss", fmt.Sprintf("%.1f%%", 100*f.Loss)),
			attr("lost-in", f.LostIn), attr("lost-out", f.LostOut), attr("retransmitted", f.Retransmitted))
	}
	if all.line() == "" {
		return attribute{}
	}
	return attr("link", "{"+all.line()+"}")
}

func markingInterval(t mgmt.Tuning) *mgmt.Milliseconds {
	if t.MarkingInterval == nil {
		return nil
	}
	return new(mgmt.MillisecondsOf(*t.MarkingInterval))
}

func (f faceView) attributes() attributes {
	var congestion attribute
	if tuning := (attributes{
		measure("base-marking-interval", f.MarkingInterval, "ms"), measure("default-threshold", f.CongestionThreshold, "B"),
	}).line(); tuning != "" {
		congestion = attr("congestion", "{"+tuning+"}")
	}
	flags := slices.Concat([]string{f.Scope, f.Persistency, f.LinkType}, wordsIf(f.LocalFields, "local-fields"),
		wordsIf(f.Reliability, "lp-reliability"), wordsIf(f.CongestionMarking, "congestion-marking"))
	return attributes{
		attr("faceid", f.ID), attr("remote", f.Remote), attr("local", f.Local),
		measure("expires", wholeSeconds(f.Expires), "s"), congestion, measure("mtu", f.MTU, ""),
		attr("counters", fmt.Sprintf("{in=%v out=%v}", f.In, f.Out)), attr("flags", "{"+strings.Join(flags, " ")+"}"), f.link(),
	}
}

func (f faceView) text() string { return f.attributes().block(10) }

type faceViews []faceView

func (fs faceViews) text() string {
	return lines(fs, func(f faceView) string { return f.attributes().line() })
}

type nextHopView struct {
	Face uint64 `json:"face"`
	Cost uint64 `json:"cost"`
}

type fibEntryView struct {
	Prefix   ndn.Name      `json:"prefix"`
	NextHops []nextHopView `json:"nexthops"`
}

func viewFIBEntry(e mgmt.FIBEntry) fibEntryView {
	return fibEntryView{e.Prefix, mapped(e.NextHops, func(h mgmt.NextHop) nextHopView { return nextHopView{h.FaceID, h.Cost} })}
}

type fibView []fibEntryView

func (entries fibView) text() string {
	return section("FIB", lines(entries, func(e fibEntryView) string {
		hops := mapped(e.NextHops, func(h nextHopView) string { return fmt.Sprintf("faceid=%d (cost=%d)", h.Face, h.Cost) })
		return fmt.Sprintf("%s nexthops={%s}", e.Prefix, strings.Join(hops, ", "))
	}))
}

type routeView struct {
	Prefix       ndn.Name           `json:"prefix"`
	NextHop      uint64             `json:"face"`
	Origin       string             `json:"origin"`
	Cost         uint64             `json:"cost"`
	ChildInherit bool               `json:"child_inherit"`
	Capture      bool               `json:"capture"`
	Announce     bool               `json:"announce,omitempty"`
	Expires      *mgmt.Milliseconds `json:"expires_ms,omitempty"`
}

func viewRoute(prefix ndn.Name, r mgmt.Route) routeView {
	return routeView{
		prefix, r.FaceID, r.Origin.String(), r.Cost,
		r.Flags.Has(mgmt.RouteChildInherit), r.Flags.Has(mgmt.RouteCapture), r.Flags.Has(mgmt.RouteAnnounce), r.Expiration,
	}
}

// attributes takes the expiry, since nfdc gives it in more than one unit.
func (r routeView) attributes(expires attribute) attributes {
	flags := slices.Concat(wordsIf(r.ChildInherit, "child-inherit"), wordsIf(r.Capture, "capture"), wordsIf(r.Announce, "announce"))
	if len(flags) == 0 {
		flags = []string{"none"}
	}
	if r.Expires == nil {
		expires = attr("expires", "never")
	}
	return attributes{
		attr("prefix", r.Prefix), attr("nexthop", r.NextHop), attr("origin", r.Origin), attr("cost", r.Cost),
		attr("flags", strings.Join(flags, "|")), expires,
	}
}

func (r routeView) listed() attributes {
	return r.attributes(measure("expires", wholeSeconds(r.Expires), "s"))
}

type routeViews []routeView

func (rs routeViews) text() string {
	return lines(rs, func(r routeView) string { return r.listed().line() })
}

// byPrefix cuts a listing into the runs that share a prefix.
func (rs routeViews) byPrefix() []routeViews {
	var runs []routeViews
	for i, r := range rs {
		if i == 0 || !r.Prefix.Equal(rs[i-1].Prefix) {
			runs = append(runs, nil)
		}
		runs[len(runs)-1] = append(runs[len(runs)-1], r)
	}
	return runs
}

type csView struct {
	Capacity uint64 `json:"capacity"`
	Admit    bool   `json:"admit"`
	Serve    bool   `json:"serve"`
	Entries  uint64 `json:"entries"`
	Hits     uint64 `json:"hits"`
	Misses   uint64 `json:"misses"`
}

func viewCS(c mgmt.CSInfo) csView {
	return csView{c.Capacity, c.Flags.Has(mgmt.CSAdmit), c.Flags.Has(mgmt.CSServe), c.Entries, c.Hits, c.Misses}
}

func (c csView) settings() attributes {
	return attributes{attr("capacity", c.Capacity), onOff("admit", c.Admit), onOff("serve", c.Serve)}
}

func (c csView) counters() attributes {
	return attributes{attr("nEntries", c.Entries), attr("nHits", c.Hits), attr("nMisses", c.Misses)}
}

func (c csView) text() string {
	return section("CS information", slices.Concat(c.settings(), c.counters()).block(8))
}

type choiceView struct {
	Prefix   ndn.Name `json:"prefix"`
	Strategy ndn.Name `json:"strategy"`
}

func (c choiceView) attributes() attributes {
	return attributes{attr("prefix", c.Prefix), attr("strategy", c.Strategy)}
}

func (c choiceView) text() string { return c.attributes().block(8) }

type choiceViews []choiceView

func (cs choiceViews) text() string {
	return lines(cs, func(c choiceView) string { return c.attributes().line() })
}

type reportView struct {
	General    generalView  `json:"general"`
	Channels   channelViews `json:"channels"`
	Faces      faceViews    `json:"faces"`
	FIB        fibView      `json:"fib"`
	Routes     routeViews   `json:"routes"`
	CS         csView       `json:"cs"`
	Strategies choiceViews  `json:"strategies"`
}

func (r reportView) text() string {
	rib := lines(r.Routes.byPrefix(), func(routes routeViews) string {
		listed := mapped(routes, func(r routeView) string { return r.listed()[1:].line() })
		return fmt.Sprintf("%s routes={%s}", routes[0].Prefix, strings.Join(listed, ", "))
	})
	return r.General.text() + r.Channels.text() + section("Faces", r.Faces.text()) + r.FIB.text() +
		section("RIB", rib) + r.CS.text() + section("Strategy choices", r.Strategies.text())
}
