"""OpenDSS's commands and properties. Their order decides what a short or nameless one means."""


def _words(text: str) -> tuple[str, ...]:
    return tuple(text.split())


COMMANDS = _words("""
    new edit more m ~ select save show solve enable disable plot reset compile set dump open close
    redirect help quit ? next panel sample clear about calcvoltagebases setkvbase buildy get init
    export fileedit voltages currents powers seqvoltages seqcurrents seqpowers losses phaselosses
    cktlosses allocateloads formedit totals capacity classes userclasses zsc zsc10 zscrefresh ysc
    puvoltages varvalues varnames buscoords makebuslist makeposseq reduce interpolate alignfile top
    rotate vdiff summary distribute di_plot comparecases yearlycurves cd visualize closedi doscmd
    estimate reconductor _initsnap _solvenocontrol _samplecontrols _docontrolactions
    _showcontrolqueue _solvedirect _solvepflow addbusmarker uuids setloadandgenkv cvrtloadshapes
    nodediff rephase setbusxy updatestorage obfuscate latlongcoords batchedit pstcalc variable
    reprocessbuses clearbusmarkers relcalc var cleanup finishtimestep nodelist connect disconnect
    remove calcincmatrix calcincmatrix_o refine_buslevels calclaplacian exportoverloads
    exportvviolations zsc012 allpceatbus allpdeatbus totalpowers giscoords clearall comhelp
    newactor wait solveall abort clone guids addmarker
""")
# Those of ``Set`` and ``Solve``, as far as the last that matters here.
OPTIONS = _words("""
    type element hour sec year frequency stepsize mode random number time class object circuit
    editor defaultdaily defaultyearly datapath
""")

_WINDINGS = "phases windings wdg bus conn kv kva tap %r"
_SWITCHED = "monitoredobj monitoredterm switchedobj switchedterm"
_MACHINE = "phases bus1 kv kw pf"
# Each list goes as far as is needed to tell the properties that are read from all the others.
_LISTS = {
    "line": """bus1 bus2 linecode length phases r1 x1 r0 x0 c1 c0 rmatrix xmatrix cmatrix switch rg
        xg rho geometry units spacing wires earthmodel""",
    "transformer": f"""{_WINDINGS} rneut xneut buses conns kvs kvas taps xhl xht xlt xscarray
        thermal n m flrise hsrise %loadloss %noloadloss normhkva emerghkva sub maxtap mintap numtaps
        subname %imag ppm_antifloat %rs bank xfmrcode xrconst x12 x13 x23 leadlag""",
    "autotrans": f"{_WINDINGS} rdcohms core buses conns kvs kvas taps emerghkva leadlag",
    "xfmrcode": "phases windings wdg conn kv kva tap %r rneut xneut conns kvs kvas emerghkva",
    "linecode": "nphases emergamps linetype",
    "linegeometry": "nconds nphases emergamps linetype",
    "capacitor": "bus1 bus2 phases kvar kv conn cmatrix cuf r xl harm numsteps states emergamps",
    "reactor": "bus1 bus2 phases kvar kv conn lcurve emergamps",
    "vsource": """bus1 basekv pu angle frequency phases mvasc3 mvasc1 x1r1 x0r0 isc3 isc1 r1 x1 r0
        x0 scantype sequence bus2""",
    "isource": "bus1 amps angle frequency phases scantype sequence yearly daily duty bus2",
    "fault": "bus1 bus2 phases emergamps",
    "upfc": "bus1 bus2 refkv pf frequency phases losscurve element",
    "gicline": "bus1 bus2 volts angle frequency phases en lat1",
    "gictransformer": "bush busnh busx busnx phases emergamps",
    "gicsource": "volts angle frequency phases en lat1",
    "vccs": "bus1 phases",
    "vsconverter": "phases bus1 kvac kvdc kw",
    "load": _MACHINE,
    "indmach012": _MACHINE,
    "generic5": _MACHINE,
    "windgen": f"{_MACHINE} kva mva",
    "generator": f"""{_MACHINE} kvar model vminpu vmaxpu yearly daily duty dispmode dispvalue conn
        status class vpu maxkvar minkvar pvfactor forceon kva mva""",
    "pvsystem": """phases bus1 kv irradiance pmpp %pmpp temperature pf conn kvar kva effcurve
        limitcurrent""",
    "storage": "phases bus1 kv conn kw kvar pf kva effcurve kwrated limitcurrent",
    "regcontrol": "transformer winding tapdelay tapwinding eventlog ldc_z",
    "capcontrol": "element terminal capacitor",
    "swtcontrol": "switchedobj switchedterm action lock delay normal state reset",
    "fuse": f"{_SWITCHED} fusecurve ratedcurrent delay action normal state",
    "recloser": f"""{_SWITCHED} numfast phasefast phasedelayed groundfast grounddelayed phasetrip
        groundtrip phaseinst groundinst reset shots recloseintervals delay action tdphfast tdgrfast
        tdphdelayed tdgrdelayed normal state""",
    "relay": f"""{_SWITCHED} type phasecurve groundcurve phasetrip groundtrip tdphase tdground
        phaseinst groundinst reset shots recloseintervals delay overvoltcurve undervoltcurve kvbase
        47%pickup 46baseamps 46%pickup 46isqt variable overtrip undertrip breakertime action z1mag
        z1ang z0mag z0ang mphase mground eventlog debugtrace distreverse normal state""",
}
PROPERTIES = {kind: _words(f"{names} basefreq enabled like") for kind, names in _LISTS.items()}
UNKNOWN_CLASS = _words("bus1 bus2 basefreq enabled like")

TRANSFORMERS = ("transformer", "autotrans")
SERIES = ("line", *TRANSFORMERS, "reactor", "capacitor")
SWITCHING = ("swtcontrol", "fuse", "recloser", "relay")
# Classes that stand on no bus and open nothing.
INERT = _words("""
    loadshape tshape priceshape xycurve growthshape tcc_curve spectrum wiredata cndata tsdata
    linespacing dynamicexp gendispatcher storagecontroller upfccontrol espvlcontrol invcontrol
    expcontrol monitor fmonitor energymeter sensor
""")
