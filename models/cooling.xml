<?xml version="1.0"?>
<!-- A fault tree in the Open-PSA format. Try: redopt analyze cooling.xml with a time of 720. -->
<opsa-mef>
  <define-fault-tree name="cooling">
    <define-gate name="no_flow">
      <or>
        <basic-event name="valve"/>
        <and>
          <basic-event name="main_pump"/>
          <or>
            <basic-event name="spare_pump"/>
            <house-event name="spare_in_maintenance"/>
          </or>
        </and>
      </or>
    </define-gate>
  </define-fault-tree>
  <model-data>
    <define-parameter name="pump_rate" unit="hours-1"><float value="5e-5"/></define-parameter>
    <define-house-event name="spare_in_maintenance"><constant value="false"/></define-house-event>
    <define-basic-event name="valve"><float value="1e-4"/></define-basic-event>
    <define-basic-event name="main_pump">
      <exponential><parameter name="pump_rate"/><system-mission-time/></exponential>
    </define-basic-event>
    <define-basic-event name="spare_pump">
      <Weibull><float value="9000"/><float value="1.5"/><float value="0"/><system-mission-time/></Weibull>
    </define-basic-event>
  </model-data>
</opsa-mef>
