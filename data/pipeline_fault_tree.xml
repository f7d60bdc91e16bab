<?xml version="1.0" encoding="UTF-8"?>
<!--
  The 48 events follow Table 1 of Zhen Pan, "Safety assessment of the buried natural gas pipeline
  based on fault tree and fuzzy neural network". The gates are georisk's own. No probabilities are
  published: add yours after an event's label, as <float value="0.001"/>.
-->
<opsa-mef>
  <define-fault-tree name="buried-gas-pipeline">
    <label>The events are published. The gates are georisk's own, and have not been validated.</label>
    <define-gate name="failure">
      <label>The buried gas pipeline fails</label>
      <or>
        <gate name="corrosion"/>
        <gate name="third-party"/>
        <gate name="defects"/>
        <gate name="management"/>
      </or>
    </define-gate>
    <define-gate name="corrosion">
      <label>Corrosion</label>
      <or>
        <gate name="internal-corrosion"/>
        <gate name="external-corrosion"/>
      </or>
    </define-gate>
    <define-gate name="internal-corrosion">
      <label>Corrosion from inside</label>
      <and>
        <gate name="corrosive-gas"/>
        <basic-event name="X5"/>
        <gate name="lining"/>
      </and>
    </define-gate>
    <define-gate name="corrosive-gas">
      <label>The gas is corrosive</label>
      <and>
        <basic-event name="X1"/>
        <gate name="acid-gas"/>
      </and>
    </define-gate>
    <define-gate name="acid-gas">
      <label>Acid components in the gas</label>
      <or>
        <basic-event name="X2"/>
        <basic-event name="X3"/>
        <basic-event name="X4"/>
      </or>
    </define-gate>
    <define-gate name="lining">
      <label>The lining does not protect</label>
      <or>
        <basic-event name="X6"/>
        <basic-event name="X7"/>
        <basic-event name="X8"/>
        <basic-event name="X9"/>
      </or>
    </define-gate>
    <define-gate name="external-corrosion">
      <label>Corrosion from outside</label>
      <and>
        <gate name="cathodic-protection"/>
        <gate name="coating"/>
        <gate name="surroundings"/>
      </and>
    </define-gate>
    <define-gate name="cathodic-protection">
      <label>Cathodic protection fails</label>
      <or>
        <basic-event name="X10"/>
        <basic-event name="X11"/>
        <basic-event name="X12"/>
      </or>
    </define-gate>
    <define-gate name="coating">
      <label>The coating does not protect</label>
      <or>
        <basic-event name="X13"/>
        <basic-event name="X14"/>
        <basic-event name="X15"/>
        <basic-event name="X16"/>
      </or>
    </define-gate>
    <define-gate name="surroundings">
      <label>Stray current or corrosive soil</label>
      <or>
        <basic-event name="X17"/>
        <basic-event name="X18"/>
        <basic-event name="X19"/>
        <basic-event name="X20"/>
        <basic-event name="X21"/>
        <basic-event name="X22"/>
        <basic-event name="X23"/>
      </or>
    </define-gate>
    <define-gate name="third-party">
      <label>Third-party damage</label>
      <and>
        <gate name="activity"/>
        <gate name="exposure"/>
      </and>
    </define-gate>
    <define-gate name="activity">
      <label>Activity near the line</label>
      <or>
        <basic-event name="X26"/>
        <basic-event name="X27"/>
        <basic-event name="X28"/>
      </or>
    </define-gate>
    <define-gate name="exposure">
      <label>The line is poorly guarded</label>
      <or>
        <basic-event name="X24"/>
        <basic-event name="X25"/>
        <basic-event name="X29"/>
        <basic-event name="X30"/>
      </or>
    </define-gate>
    <define-gate name="defects">
      <label>A defect gives way</label>
      <and>
        <gate name="flaw"/>
        <basic-event name="X40"/>
      </and>
    </define-gate>
    <define-gate name="flaw">
      <label>A flaw in design, material or construction</label>
      <or>
        <basic-event name="X31"/>
        <basic-event name="X32"/>
        <basic-event name="X33"/>
        <basic-event name="X34"/>
        <basic-event name="X35"/>
        <basic-event name="X36"/>
        <basic-event name="X37"/>
        <basic-event name="X38"/>
        <basic-event name="X39"/>
      </or>
    </define-gate>
    <define-gate name="management">
      <label>Poor management</label>
      <or>
        <gate name="system"/>
        <gate name="equipment"/>
        <gate name="staff"/>
      </or>
    </define-gate>
    <define-gate name="system">
      <label>Weak procedures</label>
      <or>
        <basic-event name="X41"/>
        <basic-event name="X42"/>
        <basic-event name="X43"/>
        <basic-event name="X44"/>
      </or>
    </define-gate>
    <define-gate name="equipment">
      <label>Weak equipment</label>
      <or>
        <basic-event name="X45"/>
        <basic-event name="X46"/>
      </or>
    </define-gate>
    <define-gate name="staff">
      <label>Weak staff</label>
      <or>
        <basic-event name="X47"/>
        <basic-event name="X48"/>
      </or>
    </define-gate>
  </define-fault-tree>
  <model-data>
    <define-basic-event name="X1"><label>Water in the gas</label></define-basic-event>
    <define-basic-event name="X2"><label>Hydrogen sulphide in the gas</label></define-basic-event>
    <define-basic-event name="X3"><label>Carbon dioxide in the gas</label></define-basic-event>
    <define-basic-event name="X4"><label>Sulphur dioxide in the gas</label></define-basic-event>
    <define-basic-event name="X5"><label>Gas quality is poorly monitored</label></define-basic-event>
    <define-basic-event name="X6"><label>The lining is damaged</label></define-basic-event>
    <define-basic-event name="X7"><label>There is no lining</label></define-basic-event>
    <define-basic-event name="X8"><label>The lining was badly applied</label></define-basic-event>
    <define-basic-event name="X9"><label>The lining was badly made</label></define-basic-event>
    <define-basic-event name="X10"><label>Cathodic protection does not reach far enough</label></define-basic-event>
    <define-basic-event name="X11"><label>The protection is wrongly surveyed</label></define-basic-event>
    <define-basic-event name="X12"><label>The protective potential is too low</label></define-basic-event>
    <define-basic-event name="X13"><label>The wrong coating was chosen</label></define-basic-event>
    <define-basic-event name="X14"><label>The coating was badly applied</label></define-basic-event>
    <define-basic-event name="X15"><label>The coating was badly made</label></define-basic-event>
    <define-basic-event name="X16"><label>The coating is damaged from outside</label></define-basic-event>
    <define-basic-event name="X17"><label>Other buried lines interfere</label></define-basic-event>
    <define-basic-event name="X18"><label>Alternating current interferes</label></define-basic-event>
    <define-basic-event name="X19"><label>Salty soil</label></define-basic-event>
    <define-basic-event name="X20"><label>Wet soil</label></define-basic-event>
    <define-basic-event name="X21"><label>Sulphides in the soil</label></define-basic-event>
    <define-basic-event name="X22"><label>Soil of low resistivity</label></define-basic-event>
    <define-basic-event name="X23"><label>Acid soil</label></define-basic-event>
    <define-basic-event name="X24"><label>The route is seldom patrolled</label></define-basic-event>
    <define-basic-event name="X25"><label>People nearby know little of the pipeline</label></define-basic-event>
    <define-basic-event name="X26"><label>Dense settlement</label></define-basic-event>
    <define-basic-event name="X27"><label>Heavy traffic overhead</label></define-basic-event>
    <define-basic-event name="X28"><label>Frequent building work</label></define-basic-event>
    <define-basic-event name="X29"><label>Shallow cover</label></define-basic-event>
    <define-basic-event name="X30"><label>Warning signs are badly placed</label></define-basic-event>
    <define-basic-event name="X31"><label>The design margin is too small</label></define-basic-event>
    <define-basic-event name="X32"><label>The steel is weak</label></define-basic-event>
    <define-basic-event name="X33"><label>Stress concentrates locally</label></define-basic-event>
    <define-basic-event name="X34"><label>Inclusions in the steel</label></define-basic-event>
    <define-basic-event name="X35"><label>A badly made trench</label></define-basic-event>
    <define-basic-event name="X36"><label>Metal in the backfill</label></define-basic-event>
    <define-basic-event name="X37"><label>Unskilled welding</label></define-basic-event>
    <define-basic-event name="X38"><label>Joints badly prepared for welding</label></define-basic-event>
    <define-basic-event name="X39"><label>Unfit welding consumables</label></define-basic-event>
    <define-basic-event name="X40"><label>The pressure swings</label></define-basic-event>
    <define-basic-event name="X41"><label>Operating rules are inadequate</label></define-basic-event>
    <define-basic-event name="X42"><label>Training is inadequate</label></define-basic-event>
    <define-basic-event name="X43"><label>Emergency plans are inadequate</label></define-basic-event>
    <define-basic-event name="X44"><label>Rules are not enforced</label></define-basic-event>
    <define-basic-event name="X45"><label>Equipment is inadequate</label></define-basic-event>
    <define-basic-event name="X46"><label>Equipment breaks down</label></define-basic-event>
    <define-basic-event name="X47"><label>Staff lack skill</label></define-basic-event>
    <define-basic-event name="X48"><label>Staff lack diligence</label></define-basic-event>
  </model-data>
</opsa-mef>
